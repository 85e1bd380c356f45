"""Saves clients and portfolios, for the browser and the API alike."""

from portfolios.forms import ClientForm, PortfolioForm
from portfolios.models import Client, Portfolio
from valuation_platform.accounts.models import User
from valuation_platform.changes.log import logged


def save_client(form: ClientForm, author: User) -> Client:
    """An auditor is assigned to a client that they create."""
    is_new = form.instance.pk is None
    with logged(author, form.instance):
        client = form.save()
        if is_new and not author.sees_every_client:
            with logged(author, author):
                author.clients.add(client)
    return client


def save_portfolio(form: PortfolioForm, author: User) -> Portfolio:
    with logged(author, form.instance):
        return form.save()
