from django.urls import path

from valuation_platform.manual.views import manual

urlpatterns = [path("help/", manual, name="help"), path("help/<slug:topic>.md", manual, name="help")]
