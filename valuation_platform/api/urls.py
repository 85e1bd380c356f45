from django.contrib.auth.decorators import login_not_required
from django.urls import path
from django.views.generic import RedirectView

from valuation_platform.api import views
from valuation_platform.api.version_1 import api

_patterns, *_names = api.urls
# An endpoint asks for a token, and not for a signed-in browser. The description of the API holds no data.
for _pattern in _patterns:
    login_not_required(_pattern.callback)  # type: ignore[type-var]

urlpatterns = [
    path("tokens/", views.tokens, name="tokens"),
    path("tokens/<int:pk>/revoke/", views.token_revoke, name="token-revoke"),
    path("api/v1/", login_not_required(RedirectView.as_view(pattern_name="api:openapi-view")), name="api"),
    path("api/v1/", (_patterns, *_names)),  # type: ignore[arg-type]
]
