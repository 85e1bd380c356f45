from django.urls import path

from valuation_platform.markets.views import conventions, parameters, snapshots, uploads

urlpatterns = [
    path("markets/", snapshots.market_list, name="markets"),
    path("markets/upload/", uploads.market_upload, name="market-upload"),
    path("markets/new/", uploads.market_grid, name="market-new"),
    path("markets/fixings/", snapshots.fixing_list, name="fixings"),
    path("markets/tickers/", conventions.tickers, name="tickers"),
    path("markets/conventions/", conventions.conventions, name="conventions"),
    path("markets/conventions/indices/new/", conventions.index_edit, name="index-new"),
    path("markets/conventions/indices/<slug:name>/", conventions.index_edit, name="index-edit"),
    path("markets/conventions/holidays/new/", conventions.holiday_new, name="holiday-new"),
    path("markets/conventions/holidays/end/", conventions.holiday_end, name="holiday-end"),
    path("markets/<int:pk>/", snapshots.market, name="market"),
    path("markets/<int:pk>/edit/", uploads.market_grid, name="market-edit"),
    path("markets/<int:pk>/volatilities/", snapshots.market_volatilities, name="market-volatilities"),
    path("markets/<int:pk>/swap-rates/", snapshots.market_swap_rates, name="market-swap-rates"),
    path("markets/<int:pk>/bond-prices/", snapshots.market_bond_prices, name="market-bond-prices"),
    path("markets/<int:pk>/<slug:name>.csv", snapshots.market_file, name="market-file"),
    path("markets/<int:pk>/uploaded/<int:number>", snapshots.market_original, name="market-original"),
    path("markets/<int:pk>/archive/", snapshots.market_archive, name="market-archive"),
    path("parameters/", parameters.parameter_set_list, name="parameter-sets"),
    path("parameters/new/", parameters.parameter_set_edit, name="parameter-set-new"),
    path("parameters/<int:pk>/", parameters.parameter_set, name="parameter-set"),
    path("parameters/<int:pk>/edit/", parameters.parameter_set_edit, name="parameter-set-edit"),
    path("parameters/<int:pk>/<int:number>.xml", parameters.parameter_xml, name="parameter-xml"),
    path("parameters/<int:pk>/archive/", parameters.parameter_set_archive, name="parameter-set-archive"),
]
