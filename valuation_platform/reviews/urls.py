from django.urls import path

from valuation_platform.reviews.views import comparisons, disclosures, moves, sign_off

urlpatterns = [
    path("tolerances/", comparisons.tolerances, name="tolerances"),
    path("tolerances/edit/", comparisons.tolerances_edit, name="tolerances-edit"),
    path("runs/<int:pk>/comparison/", comparisons.comparison, name="comparison"),
    path("runs/<int:pk>/comparison/deals.csv", comparisons.comparison_csv, name="comparison-csv"),
    path("runs/<int:pk>/comparison/start/", comparisons.comparison_start, name="comparison-start"),
    path("runs/<int:pk>/statement/", comparisons.statement, name="statement"),
    path("findings/<int:pk>/", comparisons.finding, name="finding"),
    path("runs/<int:pk>/disclosures/", disclosures.disclosures, name="disclosures"),
    path("runs/<int:pk>/disclosures/tables.csv", disclosures.disclosures_csv, name="disclosures-csv"),
    path("results/<int:pk>/level/", disclosures.level, name="level"),
    path("runs/<int:pk>/moves/", moves.moves, name="moves"),
    path("moves/<int:pk>/", moves.move, name="move"),
    path("moves/<int:pk>/trades.csv", moves.move_csv, name="move-csv"),
    path("runs/<int:pk>/sign-off/", sign_off.sign_off, name="sign-off"),
]
