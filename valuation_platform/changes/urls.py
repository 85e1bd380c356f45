from django.urls import path

from valuation_platform.changes import views

urlpatterns = [
    path("changes/", views.change_list, name="changes"),
    path("changes/<int:pk>/", views.change, name="change"),
]
