"""indices.csv and holidays.csv, which add to the conventions that ship."""

import datetime as dt
import re
from collections.abc import Iterable
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from pricing_engine.conventions.additions import Additions
from pricing_engine.conventions.indices import Fallback, Index
from pricing_engine.dates.calendars import CENTRES
from pricing_engine.dates.day_counts import DayCount
from pricing_engine.dates.schedules import period_length
from pricing_engine.formats.converted import checked
from pricing_engine.formats.tabular.tables import TextTable
from pricing_engine.instruments.fields import CalendarName, Date, Frequency, IndexName, TermError, Terms, describe

INDEX_FILE, HOLIDAY_FILE = "indices.csv", "holidays.csv"
_NAME = re.compile(r"[A-Z]{3}-[A-Z][A-Z0-9]{1,20}(-([1-9]|1[0-2])[WM])?")


def _name(text: str) -> str:
    if not _NAME.fullmatch(text.upper()):
        raise ValueError("must be like PLN-WIBOR-6M for a term rate, or PLN-POLONIA for an overnight one")
    return text.upper()


class IndexTerms(Terms):
    name: Annotated[str, AfterValidator(_name)] = Field(description="Currency, benchmark and, for a term rate, tenor.")
    calendar: CalendarName = Field(description="The days on which it is fixed.")
    value_calendar: CalendarName | None = Field(
        None, description="The days on which its periods begin and end, if others."
    )
    day_count: Literal["ACT/360", "ACT/365F"] = "ACT/360"
    spot_lag: Annotated[int, Field(ge=0, le=5)] = Field(2, description="Business days.")
    payment_lag: Annotated[int, Field(ge=0, le=5)] = Field(0, description="Of its quoted swaps, in business days.")
    fixed_frequency: Frequency = Field("1Y", title="Frequency of a swap's fixed leg")
    fixed_day_count: DayCount = Field("ACT/360", title="Day count of a swap's fixed leg")
    standard_tenor: bool = Field(False, title="Its currency's swaps are usually against this tenor")
    last_fixing: Date | None = Field(None, description="Only for a term rate that has ceased.")
    fallback_index: IndexName | None = Field(None, description="The overnight rate that replaces it.")
    fallback_spread_bp: Annotated[float, Field(ge=-500, le=500)] | None = Field(None, title="Fallback spread, in bp")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not period_length(self.fixed_frequency).months:
            raise TermError("fixed_frequency", "must be in months or years")
        stated = [each is not None for each in (self.last_fixing, self.fallback_index, self.fallback_spread_bp)]
        if any(stated) and not (all(stated) and self.name.count("-") == 2):
            raise TermError("last_fixing", "goes with a fallback index and a spread, and only for a term rate")
        if self.fallback_index and not re.fullmatch(f"{self.name[:3]}-[A-Z0-9]+", self.fallback_index):
            raise TermError("fallback_index", f"must be an overnight {self.name[:3]} index")
        return self

    @classmethod
    def of(cls, index: Index) -> Self:
        terms = {name: each for name, each in vars(index).items() if name in cls.model_fields}
        terms |= {"standard_tenor": index.is_standard_tenor}
        terms |= {"value_calendar": None} if index.value_calendar == index.calendar else {}
        if index.fallback:
            last, name, spread = index.fallback
            terms |= {"last_fixing": last, "fallback_index": name, "fallback_spread_bp": round(10_000 * spread, 8)}
        return cls(**terms)

    @property
    def index(self) -> Index:
        fallback = None
        if self.last_fixing and self.fallback_index:
            fallback = Fallback(self.last_fixing, self.fallback_index, (self.fallback_spread_bp or 0) / 10_000)
        return Index.named(
            self.name,
            calendar=self.calendar,
            value_calendar=self.value_calendar or self.calendar,
            is_standard_tenor=self.standard_tenor,
            fallback=fallback,
            **self.model_dump(include={"day_count", "spot_lag", "payment_lag", "fixed_frequency", "fixed_day_count"}),
        )


INDEX_COLUMNS = ("name", "calendar", "day_count", "spot_lag")
INDEX_OPTIONS = tuple(name for name in describe(IndexTerms) if name not in INDEX_COLUMNS)
HOLIDAY_COLUMNS = ("calendar", "date")


def read_additions(indices: Iterable[TextTable], holidays: Iterable[TextTable]) -> Additions:
    """A faulty row refuses the market: every date may hang on it."""
    added: dict[str, Index] = {}
    closed: set[tuple[str, dt.date]] = set()
    for table in indices:
        for row in table.rows:
            try:
                index = checked(IndexTerms, {name: text or None for name, text in row.cells.items()}).index
            except ValueError as error:
                raise table.file.error(f"{error}.", row.line) from None
            added[index.name] = index
    for table in holidays:
        dates = table.dates("date")
        for row in table.rows:
            try:
                if (centre := row.cells["calendar"].upper()) not in CENTRES:
                    raise ValueError(f"'{centre:.20}' is not one of the calendars {', '.join(CENTRES)}")
                closed.add((centre, dates(row.cells["date"])))
            except ValueError as error:
                raise table.file.error(f"{error}.", row.line) from None
    return Additions(tuple(added.values()), frozenset(closed))
