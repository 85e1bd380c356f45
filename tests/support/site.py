"""The platform through Django's test client."""

import re

from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client as Browser
from lxml import html

from portfolios.contracts import book_all
from portfolios.models import Client, Portfolio
from tests.support.markets import TODAY, cap_rows, cube_rows, market_files, vols_csv
from valuation_platform.accounts.models import Role, User
from valuation_platform.demo.loading import finish_jobs
from valuation_platform.markets.parameter_sets import usual_parameter_set
from valuation_platform.markets.storing import store_market
from valuation_platform.valuations.runs import RunRequest, start_run


class Page:
    def __init__(self, browser, response):
        self._browser, self.response = browser, response
        self.path = response.request["PATH_INFO"]
        self.tree = html.fromstring(response.content)

    @property
    def text(self):
        (main,) = self.tree.xpath("//main")
        return re.sub(r"\s+", " ", " ".join(main.xpath(".//text()[not(ancestor::script)]")))

    @property
    def _form(self):
        return self.tree.xpath("//main//form[@method='post']")[0]

    @property
    def typed(self):
        return dict(self._form.form_values())

    def submit(self, action=None, **changes):
        """Posts the page's form as a browser would. `leg0__rate` names the field leg0-rate; None unticks a box."""
        changes = {name.replace("__", "-"): each for name, each in changes.items()}
        assert set(changes) <= set(self._form.inputs.keys())
        data = self.typed | changes | ({"action": action} if action else {})
        sent = {name: each for name, each in data.items() if each is not None}
        return Page(self._browser, self._browser.post(self._form.get("action") or self.path, sent, follow=True))

    def figure(self, name):
        return float(self.tree.get_element_by_id(name).text.split()[0].replace(",", ""))

    def column(self, place=0):
        return [row[place].text_content().strip() for row in self.tree.xpath("//*[@id='listing']//tbody/tr")]


class Visitor:
    def __init__(self, user):
        self.user, self.browser = user, Browser()
        self.browser.force_login(user)

    def open(self, where):
        response = self.browser.get(where if isinstance(where, str) else where.get_absolute_url(), follow=True)
        assert response.status_code == 200
        return Page(self.browser, response)

    def post(self, path, **data):
        return Page(self.browser, self.browser.post(path, data, follow=True))

    def download(self, path):
        return b"".join(self.browser.get(path).streaming_content)


class Site:
    def __init__(self):
        self.admin, self.auditor, self.risk, self.own_user = (
            Visitor(User.objects.create_user(role.value, role=role)) for role in Role
        )
        self.client = Client.objects.create(name="Acme")
        self.client.users.add(self.auditor.user, self.own_user.user)
        self.portfolio = self.new_portfolio(self.client, "Hedges")
        (self.snapshot,) = store_market(
            "Close", market_files() | {"vols.csv": vols_csv(cube_rows() + cap_rows())}, self.admin.user
        )

    def new_portfolio(self, client, name):
        return Portfolio.objects.create(client=client, name=name, parameter_set=usual_parameter_set())

    def book(self, *trades, portfolio=None):
        portfolio = portfolio or self.portfolio
        book_all(portfolio, trades, self.admin.user)
        return portfolio.contracts.get(deal_id=trades[0].deal_id)

    def start(self, portfolio=None, **options):
        request = RunRequest(TODAY, "EUR", self.snapshot, usual_parameter_set(), **options)
        return start_run(portfolio or self.portfolio, None, request, self.admin.user)

    def run(self, portfolio=None, **options):
        run = self.start(portfolio, **options)
        finish_jobs()
        run.refresh_from_db()
        return run

    def state(self, run, statement, **choices):
        """Uploads a bank's statement, and gives the page of verdicts."""
        page = self.auditor.open(f"/runs/{run.pk}/statement/").submit(
            uploads=upload("bank.csv", statement.encode()), **choices
        )
        finish_jobs()
        return self.auditor.open(page.path) if page.path.endswith("comparison/") else page

    def report(self, run, kind):
        self.risk.post(f"/runs/{run.pk}/reports/", kind=kind)
        finish_jobs()
        return self.risk.download(f"/reports/{run.reports.latest('pk').pk}/file")

    def booking(self, kind):
        return self.auditor.open(f"/portfolios/{self.portfolio.pk}/book/{kind}/")

    @property
    def booked(self):
        return self.portfolio.contracts.latest("pk").version.trade


def upload(name, content):
    return SimpleUploadedFile(name, content)
