from django.urls import path

from valuation_platform.scenarios import views

urlpatterns = [
    path("scenarios/", views.scenario_sets, name="scenario-sets"),
    path("scenarios/new/", views.scenario_set_new, name="scenario-set-new"),
    path("scenarios/<slug:key>/", views.scenario_set, name="scenario-set"),
    path("scenarios/<slug:key>.csv", views.scenario_set_csv, name="scenario-set-csv"),
    path("scenarios/<slug:key>/edit/", views.scenario_set_edit, name="scenario-set-edit"),
    path("scenarios/<slug:key>/archive/", views.scenario_set_archive, name="scenario-set-archive"),
]
