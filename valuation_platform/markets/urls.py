from django.urls import path

from valuation_platform.markets import views

urlpatterns = [
    path("markets/", views.market_list, name="markets"),
    path("markets/upload/", views.market_upload, name="market-upload"),
    path("markets/conventions/", views.conventions, name="conventions"),
    path("markets/<int:pk>/", views.market, name="market"),
    path("markets/<int:pk>/volatilities/", views.market_volatilities, name="market-volatilities"),
    path("markets/<int:pk>/<slug:name>.csv", views.market_file, name="market-file"),
    path("markets/<int:pk>/archive/", views.market_archive, name="market-archive"),
    path("parameters/", views.parameter_set_list, name="parameter-sets"),
    path("parameters/new/", views.parameter_set_edit, name="parameter-set-new"),
    path("parameters/<int:pk>/", views.parameter_set, name="parameter-set"),
    path("parameters/<int:pk>/edit/", views.parameter_set_edit, name="parameter-set-edit"),
    path("parameters/<int:pk>/<int:number>.xml", views.parameter_xml, name="parameter-xml"),
    path("parameters/<int:pk>/archive/", views.parameter_set_archive, name="parameter-set-archive"),
]
