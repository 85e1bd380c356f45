import pytest

from benchmarks.platform.services import Postgres, Redis, are_installed
from tests.support.stacks import require


@pytest.fixture(scope="session")
def postgres():
    require(are_installed(), "the programs initdb, postgres and redis-server")
    with Postgres() as service:
        yield service


@pytest.fixture(scope="session")
def broker(postgres):
    with Redis() as service:
        yield service
