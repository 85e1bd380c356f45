"""Interest-rate indices. In indices.csv a currency's newer overnight index comes first."""

import csv
import datetime as dt
from collections.abc import Iterator, Mapping
from contextvars import ContextVar
from dataclasses import dataclass
from importlib.resources import files
from typing import Any, NamedTuple, Self

from pricing_engine.columns import Ints
from pricing_engine.dates.calendars import calendar
from pricing_engine.dates.day_counts import DAYS_A_YEAR, DayCount
from pricing_engine.dates.tenors import parse_tenor
from pricing_engine.errors import PricingError, Reason


class Fallback(NamedTuple):
    last_fixing: dt.date
    index_name: str
    spread: float


@dataclass(frozen=True)
class Index:
    name: str
    currency: str
    tenor: str | None
    calendar: str
    """The days on which the index is fixed."""
    value_calendar: str
    """The days on which its periods begin and end; for a LIBOR, both London and the home centre."""
    day_count: DayCount
    spot_lag: int
    payment_lag: int
    fixed_frequency: str
    fixed_day_count: DayCount
    is_standard_tenor: bool
    fallback: Fallback | None

    @classmethod
    def named(cls, name: str, **conventions: Any) -> Self:
        currency, _, *tenor = name.split("-")
        return cls(name=name, currency=currency, tenor=tenor[0] if tenor else None, **conventions)

    @property
    def is_overnight(self) -> bool:
        return self.tenor is None

    @property
    def days_a_year(self) -> float:
        return DAYS_A_YEAR[self.day_count]

    def spot(self, days: Ints) -> Ints:
        return calendar(self.value_calendar).adjust(calendar(self.calendar).shift(days, self.spot_lag), "following")

    def period_end(self, starts: Ints) -> Ints:
        days = calendar(self.value_calendar)
        if self.tenor is None:
            return days.shift(starts, 1)
        tenor = parse_tenor(self.tenor)
        if tenor.days:
            return days.adjust(starts + tenor.days, "following")
        return days.add_tenor(starts, tenor, keep_month_end=True)

    def name_for_tenor(self, tenor: str) -> str:
        """The same benchmark at another tenor, as for a stub."""
        return f"{self.name.rpartition('-')[0]}-{'12M' if tenor == '1Y' else tenor}"


def _index(row: dict[str, str]) -> Index:
    fallback = None
    if row["last_fixing"]:
        spread = float(row["fallback_spread_bp"]) / 10_000
        fallback = Fallback(dt.date.fromisoformat(row["last_fixing"]), row["fallback_index"], spread)
    return Index.named(
        row["name"],
        fallback=fallback,
        calendar=row["calendar"],
        value_calendar=row["value_calendar"] or row["calendar"],
        day_count=row["day_count"],
        spot_lag=int(row["spot_lag"]),
        payment_lag=int(row["payment_lag"]),
        fixed_frequency=row["fixed_frequency"],
        fixed_day_count=row["fixed_day_count"],
        is_standard_tenor=bool(row["standard_tenor"]),
    )


SHIPPED = {
    row["name"]: _index(row)
    for row in csv.DictReader(files(__package__).joinpath("indices.csv").read_text("utf-8").splitlines())
}
IN_FORCE: ContextVar[Mapping[str, Index]] = ContextVar("indices", default=SHIPPED)


class _Indices(Mapping[str, Index]):
    """Those that ship, with the additions that are applied."""

    def __getitem__(self, name: str) -> Index:
        return IN_FORCE.get()[name]

    def __contains__(self, name: object) -> bool:
        return name in IN_FORCE.get()

    def __iter__(self) -> Iterator[str]:
        return iter(IN_FORCE.get())

    def __len__(self) -> int:
        return len(IN_FORCE.get())


INDICES = _Indices()


def indices_of(currency: str) -> list[Index]:
    return [index for index in INDICES.values() if index.currency == currency]


def find_index(name: str) -> Index:
    if name not in INDICES:
        known = ", ".join(index.name for index in indices_of(name[:3])) or ", ".join(INDICES)
        raise PricingError(Reason.UNKNOWN_INDEX, f"{name} is not a known index. Use one of {known}.")
    return INDICES[name]
