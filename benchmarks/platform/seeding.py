"""Fills an empty database: `python -m benchmarks.platform.seeding SIZE...` books a portfolio of swaps of each size.

It prints their ids, and a session for each of 50 auditors.
"""

import json
import os
import sys

import django

USERS = 50


def main() -> None:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "valuation_platform.settings")
    django.setup()
    # ruff: disable[PLC0415] - models load first
    from django.core.management import call_command
    from django.test import Client as Browser

    from benchmarks import books, market
    from portfolios.contracts import book_all
    from portfolios.models import Client, Portfolio
    from valuation_platform.accounts.models import Role, User
    from valuation_platform.markets.parameter_sets import usual_parameter_set
    from valuation_platform.markets.storing import store_market
    # ruff: enable[PLC0415]

    call_command("migrate", verbosity=0)
    admin, client = User.objects.create_user("admin", role=Role.ADMIN), Client.objects.create(name="Client")
    store_market("Close", market.files(), admin)
    auditors = [User.objects.create_user(f"auditor{number}") for number in range(USERS)]
    client.users.set(auditors)
    sessions, portfolios = {}, {}
    for user in (admin, *auditors):
        browser = Browser()
        browser.force_login(user)
        sessions[user.username] = browser.cookies["sessionid"].value
    for size in sys.argv[1:]:
        portfolio = Portfolio.objects.create(client=client, name=f"{size} swaps", parameter_set=usual_parameter_set())
        book_all(portfolio, books.swaps(int(size), market.TODAY, (market.SIX, market.THREE)), admin)
        portfolios[size] = portfolio.pk
    print(json.dumps({"sessions": sessions, "portfolios": portfolios}))


if __name__ == "__main__":
    main()
