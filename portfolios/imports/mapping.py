"""What a client's own headers stand for."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from pricing_engine.formats.trade_sheets.columns import LEG_TERMS, TERMS, column_for
from pricing_engine.formats.trade_sheets.reader import Layout, header_key

_SIDES = {"fixed": "Fixed leg", "floating": "Floating leg", "pay": "Leg paid", "receive": "Leg received"}
_BY_LEG = ("currency", "notional", "rate", "index", "spread", "frequency", "day_count", "calendar", "payment_lag")
CHOICES: dict[str, dict[str, str]] = {
    "The deal, or all its legs": {
        name: title for title, name in sorted((spec.title, name) for name, spec in TERMS.items())
    },
    **{
        title: {f"{side}_{name}": f"{title}: {LEG_TERMS[name].title.lower()}" for name in _BY_LEG}
        for side, title in _SIDES.items()
    },
}
FIELD_PREFIX = "column:"


class Header(NamedTuple):
    text: str
    name: str
    samples: list[str]
    column: str

    @property
    def is_listed(self) -> bool:
        return not self.column or any(self.column in group for group in CHOICES.values())


def headers_in(layouts: list[Layout]) -> Iterator[Header]:
    """Each once, though several sheets have it."""
    seen = {""}
    for layout in layouts:
        for text, column, samples in zip(layout.head.cells, layout.columns, layout.samples(), strict=True):
            if (key := header_key(text)) not in seen:
                seen.add(key)
                yield Header(text, FIELD_PREFIX + key, samples, column)


def to_remember(mapped: Mapping[str, str], headers: list[Header]) -> dict[str, str]:
    """Only what differs from the usual names, and what was remembered for other headers."""
    usual = {header_key(header.text): column_for(header.text) for header in headers}
    return {key: column for key, column in mapped.items() if usual.get(key) != column}
