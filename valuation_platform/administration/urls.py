from django.urls import path

from valuation_platform.administration import password_resets, status_page, two_factor_page, views

urlpatterns = [
    path("users/", views.user_list, name="users"),
    path("users/new/", views.user_edit, name="user-new"),
    path("users/<int:pk>/", views.user_edit, name="user-edit"),
    path("users/<int:pk>/sign-in/", views.user_sign_in, name="user-sign-in"),
    path("password/two-factor/", two_factor_page.two_factor_page, name="two-factor"),
    path("password/forgotten/", password_resets.password_forgotten, name="password-forgotten"),
    path("reset/<uidb64>/<token>/", password_resets.PasswordReset.as_view(), name="password-reset"),
    path("status/", status_page.status, name="status"),
]
