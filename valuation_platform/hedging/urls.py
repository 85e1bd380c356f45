from django.urls import path

from valuation_platform.hedging import views

urlpatterns = [path("studies/<int:pk>/book/", views.hedge_book, name="hedge-book")]
