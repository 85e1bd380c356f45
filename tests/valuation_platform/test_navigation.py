"""Finding one's way, from the first command on."""

import pytest
from django.test import Client as Browser

from portfolios.booking.catalogue import BOOKINGS
from pricing_engine import __version__
from tests.support.markets import market_files
from tests.support.stacks import Stack
from tests.support.trades import D, swap
from valuation_platform.accounts.models import User
from valuation_platform.markets.storing import store_market


def test_the_command_explains_itself_and_makes_the_first_admin_in_an_empty_folder(tmp_path):
    stack = Stack(tmp_path)
    assert "createsuperuser   Make an admin." in stack.run("valuation-platform").stdout
    assert stack.run("valuation-platform", "--version").stdout.strip() == __version__
    made = stack.run("valuation-platform", "createsuperuser", "--noinput", "--username", "ann", "--email", "")
    assert (made.returncode, made.stderr) == (0, "")


def test_the_sign_in_page_says_when_there_is_no_user(db):
    assert b"createsuperuser" in Browser().get("/sign-in/").content
    User.objects.create_user("ann")
    assert b"createsuperuser" not in Browser().get("/sign-in/").content


@pytest.mark.parametrize(
    ("path", "area", "crumbs"),
    [("/", ["Home"], []), ("/markets/fixings/", ["Markets"], ["Markets"]), ("/password/", [], [])],
)
def test_the_menu_marks_the_area_and_a_crumb_leads_back_to_it(site, path, area, crumbs):
    tree = site.risk.open(path).tree
    assert tree.xpath("//nav[@aria-label='Main']//a[@aria-current]/text()") == area
    assert tree.xpath("//nav[@aria-label='Breadcrumb']//a/text()") == crumbs


def test_each_role_is_offered_only_its_own_areas(site):
    def offered(visitor):
        return visitor.open("/").tree.xpath("//*[contains(@class, 'me-auto')]/a/text()")

    assert offered(site.own_user) == ["Home", "Clients", "Runs"]
    assert offered(site.admin) == [*offered(site.risk), "Users", "Status"]


def test_the_booking_menu_has_each_form_once(site):
    links = site.auditor.open(site.portfolio).tree.xpath("//a[contains(@href, '/book/')]/@href")
    assert sorted(link.split("/")[-2] for link in links) == sorted(BOOKINGS)


def test_a_study_of_history_says_which_dates_there_are(site):
    site.book(swap())
    for date in (D(2025, 1, 6), D(2025, 2, 3), D(2025, 2, 3)):
        store_market("<b>Past</b>", market_files(date=date), site.admin.user)
    page = site.risk.open(f"/runs/{site.run().pk}/risk/historical-move/")
    assert "<b>Past</b> has 2 dates, from 2025-01-06 to 2025-02-03." in page.text
