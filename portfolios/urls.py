from django.urls import path

from portfolios.imports import views as imports
from portfolios.views import clients, contracts, portfolios

urlpatterns = [
    path("clients/", clients.client_list, name="clients"),
    path("clients/new/", clients.client_new, name="client-new"),
    path("clients/<int:pk>/", clients.client, name="client"),
    path("clients/<int:pk>/edit/", clients.client_edit, name="client-edit"),
    path("clients/<int:pk>/copy/", clients.client_new, name="client-copy"),
    path("clients/<int:pk>/archive/", clients.client_archive, name="client-archive"),
    path("clients/<int:pk>/agreements/new/", clients.agreement_new, name="agreement-new"),
    path("clients/<int:pk>/portfolios/new/", portfolios.portfolio_new, name="portfolio-new"),
    path("agreements/<int:pk>/edit/", clients.agreement_edit, name="agreement-edit"),
    path("agreements/<int:pk>/end/", clients.agreement_end, name="agreement-end"),
    path("portfolios/<int:pk>/", portfolios.portfolio, name="portfolio"),
    path("portfolios/<int:pk>/edit/", portfolios.portfolio_edit, name="portfolio-edit"),
    path("portfolios/<int:pk>/copy/", portfolios.portfolio_copy, name="portfolio-copy"),
    path("portfolios/<int:pk>/archive/", portfolios.portfolio_archive, name="portfolio-archive"),
    path("portfolios/<int:pk>/upload/", imports.portfolio_upload, name="portfolio-upload"),
    path("portfolios/<int:pk>/trades.xml", portfolios.portfolio_xml, name="portfolio-xml"),
    path("portfolios/<int:pk>/trades.xlsx", imports.portfolio_sheet, name="portfolio-sheet"),
    path("trades-template.xlsx", imports.template, name="trade-template"),
    path("portfolios/<int:pk>/book/<slug:kind>/", contracts.contract_new, name="contract-new"),
    path("contracts/<int:pk>/", contracts.contract, name="contract"),
    path("contracts/<int:pk>/edit/", contracts.contract_edit, name="contract-edit"),
    path("contracts/<int:pk>/copy/", contracts.contract_copy, name="contract-copy"),
    path("contracts/<int:pk>/outcome/", contracts.contract_outcome, name="contract-outcome"),
    path("contracts/<int:pk>/archive/", contracts.contract_archive, name="contract-archive"),
    path("contracts/<int:pk>/versions/<int:number>/", contracts.contract, name="contract-version"),
    path("contracts/<int:pk>/versions/<int:number>.xml", contracts.contract_xml, name="contract-xml"),
    path("pricing.xsd", portfolios.schema, name="schema"),
]
