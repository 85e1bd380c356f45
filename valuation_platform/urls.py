from django.urls import include, path

from valuation_platform.home.views import home
from valuation_platform.web.health import healthz

urlpatterns = [
    path("healthz", healthz, name="healthz"),
    path("", include("valuation_platform.accounts.urls")),
    path("", include("valuation_platform.administration.urls")),
    path("", include("valuation_platform.changes.urls")),
    path("", include("valuation_platform.markets.urls")),
    path("", include("portfolios.urls")),
    path("", include("valuation_platform.valuations.urls")),
    path("", include("valuation_platform.reviews.urls")),
    path("", include("valuation_platform.studies.urls")),
    path("", include("valuation_platform.scenarios.urls")),
    path("", include("valuation_platform.hedging.urls")),
    path("", include("valuation_platform.credit.urls")),
    path("", include("valuation_platform.reports.urls")),
    path("", include("valuation_platform.api.urls")),
    path("", include("valuation_platform.manual.urls")),
    path("", home, name="home"),
]
