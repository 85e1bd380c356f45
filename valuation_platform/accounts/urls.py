from django.contrib.auth.views import LoginView, LogoutView
from django.urls import path

from valuation_platform.accounts import views
from valuation_platform.accounts.forms import SignInForm

urlpatterns = [
    path("sign-in/", LoginView.as_view(template_name="accounts/sign_in.html", form_class=SignInForm), name="sign-in"),
    path("sign-out/", LogoutView.as_view(), name="sign-out"),
    path("password/", views.change_password, name="password"),
]
