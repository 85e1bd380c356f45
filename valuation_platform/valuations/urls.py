from django.urls import path

from valuation_platform.valuations import check_views, views

urlpatterns = [
    path("portfolios/<int:pk>/value/", views.value_portfolio, name="portfolio-value"),
    path("portfolios/<int:pk>/runs/", views.run_list, name="portfolio-runs"),
    path("contracts/<int:pk>/value/", views.value_contract, name="contract-value"),
    path("checks/<int:pk>/", check_views.check, name="check"),
    path("checks/<int:pk>/template.xlsx", check_views.check_template, name="check-template"),
    path("checks/<int:pk>/fill/", check_views.check_fill, name="check-fill"),
    path("runs/", views.run_list, name="runs"),
    path("runs/<int:pk>/", views.run, name="run"),
    path("runs/<int:pk>/cancel/", views.run_cancel, name="run-cancel"),
    path("runs/<int:pk>/progress", views.run_progress, name="run-progress"),
    path("runs/<int:pk>/discounting/", views.run_discounting, name="run-discounting"),
    path("runs/<int:pk>/trades.xml", views.run_trades, name="run-trades"),
    path("runs/<int:pk>/parameters.xml", views.run_parameters, name="run-parameters"),
    path("runs/<int:pk>/<slug:name>.csv", views.run_csv, name="run-csv"),
    path("results/<int:pk>/", views.result, name="result"),
]
