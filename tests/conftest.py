import gc
import os

import pytest
from hypothesis import HealthCheck, Phase, settings

from tests.support.markets import make_market
from tests.support.studies import Counting
from valuation_platform.studies.kinds import KINDS

# Seeded: every run tries the same cases. EXAMPLES=5000 searches further.
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=int(os.environ.get("EXAMPLES", "60")),
    phases=[Phase.explicit, Phase.generate],
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


def pytest_collection_finish():
    """What has been imported stays alive, so the collector need not look through it again and again."""
    gc.freeze()
    gc.set_threshold(20_000, 20, 20)


@pytest.fixture(scope="session")
def market():
    return make_market()


@pytest.fixture
def site(db):
    """A client with a portfolio, a market, and a signed-in user of each role."""
    from tests.support.site import Site  # noqa: PLC0415 - it imports models

    return Site()


@pytest.fixture
def counting_kind(monkeypatch):
    monkeypatch.setitem(KINDS, Counting.name, Counting())
    return KINDS[Counting.name]
