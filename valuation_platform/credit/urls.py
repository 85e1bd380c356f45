from django.urls import path

from valuation_platform.credit import views
from valuation_platform.credit.models import CreditCurve, NettingSet

urlpatterns = [
    path("clients/<int:pk>/credit/", views.credit, name="credit"),
    path("clients/<int:pk>/credit-curves/new/", views.curve_new, name="credit-curve-new"),
    path("clients/<int:pk>/netting-sets/new/", views.netting_set_new, name="netting-set-new"),
    path("credit-curves/<int:pk>/edit/", views.curve_edit, name="credit-curve-edit"),
    path("credit-curves/<int:pk>/copy/", views.curve_edit, {"as_copy": True}, name="credit-curve-copy"),
    path("credit-curves/<int:pk>/end/", views.end, {"model": CreditCurve}, name="credit-curve-end"),
    path("netting-sets/<int:pk>/edit/", views.netting_set_edit, name="netting-set-edit"),
    path("netting-sets/<int:pk>/end/", views.end, {"model": NettingSet}, name="netting-set-end"),
]
