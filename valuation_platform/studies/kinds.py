"""What a kind of study provides. Its app registers an instance in `AppConfig.ready`."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Generic, TypeVar

from pydantic import BaseModel, ConfigDict

from pricing_engine import Table
from valuation_platform.accounts.models import User
from valuation_platform.studies.models import Study
from valuation_platform.valuations.models import Run
from valuation_platform.web.charts import Chart
from valuation_platform.web.forms import Form
from valuation_platform.web.schedules import Fact, Schedule

Tables = Mapping[str, Table]
"""By names such as `by_trade`. Users download each one, so the names and the columns are public."""


class StudyRequest(BaseModel):
    """What a user asks for. It is the body of the REST endpoint, and is stored: a field added later needs a default."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, frozen=True)


Request = TypeVar("Request", bound=StudyRequest)


class StudyForm(Form):
    def __init__(self, *args: Any, run: Run, user: User, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.run, self.user = run, user

    def request_fields(self) -> dict[str, Any]:
        """Of a valid form. An empty field takes the request's default."""
        return {name: each for name, each in self.cleaned_data.items() if each not in (None, "")}


@dataclass(frozen=True)
class Plan:
    title: str
    """Of studies with one title, a run's reports show the latest."""
    tasks: Sequence[Any] = (None,)
    """JSON for each part, such as the ids of some trades."""
    inputs: dict[str, Any] = field(default_factory=dict)
    """JSON that fixes whatever could change later. It becomes `study.inputs`."""


@dataclass(frozen=True)
class Presentation:
    """For the page and the reports alike."""

    figures: Sequence[Fact] = ()
    """The few that answer the user's question."""
    warnings: Sequence[str] = ()
    sections: Sequence[Schedule | Chart] = ()
    """A chart comes before the table that holds its figures."""
    choices: Sequence[Fact] = ()
    method: str = ""


class Kind(ABC, Generic[Request]):
    """`plan`, `work` and `combine` raise InputError or PricingError to refuse or fail a study by name."""

    name: ClassVar[str]
    """In addresses and in the database."""
    title: ClassVar[str]
    summary: ClassVar[str]
    manual: ClassVar[str] = ""
    """The page that Help opens."""
    form_type: ClassVar[type[StudyForm]]
    request_type: type[Request]
    form_template: ClassVar[str] = "studies/new.html"
    template: ClassVar[str] = "studies/study.html"
    """A kind with links or buttons of its own extends these two."""

    def request_of(self, study: Study) -> Request:
        return self.request_type.model_validate(study.request)

    @abstractmethod
    def plan(self, run: Run, request: Request, author: User) -> Plan:
        """Runs in the web request, of the browser or the API: it checks rights and input, and prices nothing."""

    @abstractmethod
    def work(self, study: Study, task: Any) -> Tables:
        """One part, in a worker and under the run's conventions. It writes nothing, and may run more than once."""

    def combine(self, study: Study, parts: Iterator[Tables]) -> Tables:
        """The outcome, from the parts in the order of their tasks. It too runs in a worker."""
        (only,) = parts
        return only

    @abstractmethod
    def present(self, study: Study, tables: Tables) -> Presentation:
        """Runs for every page view. Only the tables that it reads are loaded."""


KINDS: dict[str, Kind[Any]] = {}


def register_kind(kind: Kind[Any]) -> None:
    KINDS[kind.name] = kind
