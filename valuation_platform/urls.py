from django.urls import include, path

from valuation_platform.web.health import healthz

urlpatterns = [
    path("healthz", healthz, name="healthz"),
    path("", include("valuation_platform.accounts.urls")),
    path("", include("valuation_platform.markets.urls")),
    path("", include("portfolios.urls")),
    path("", include("valuation_platform.valuations.urls")),
]
