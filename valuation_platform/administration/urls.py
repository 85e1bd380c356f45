from django.urls import path

from valuation_platform.administration import views

urlpatterns = [
    path("users/", views.user_list, name="users"),
    path("users/new/", views.user_edit, name="user-new"),
    path("users/<int:pk>/", views.user_edit, name="user-edit"),
]
