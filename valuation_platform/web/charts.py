"""Chart descriptions, which parts/chart.html hands to static/charts.js as JSON."""

import datetime as dt
from collections.abc import Mapping, Sequence
from typing import Any

Chart = dict[str, Any]


def line_chart(
    title: str, unit: str, x: Sequence[float], series: Mapping[str, Sequence[float | None]], x_title: str = "Years"
) -> Chart:
    lines = [series_of(label, x, values) for label, values in series.items()]
    return {"kind": "line", "title": title, "unit": unit, "xTitle": x_title, "series": lines}


def series_of(label: str, x: Sequence[float], y: Sequence[float | None], *, dots: bool = False) -> dict[str, Any]:
    return {"label": label, "points": list(zip(x, y, strict=True)), "dots": dots}


def dated_chart(title: str, unit: str, dates: Sequence[dt.date], series: Mapping[str, Sequence[float | None]]) -> Chart:
    days = [(date - dt.date(1970, 1, 1)).days for date in dates]
    return line_chart(title, unit, days, series, "Valuation date") | {"days": days}


def chosen_chart(title: str, unit: str, x_title: str, choices: Mapping[str, Sequence[dict[str, Any]]]) -> Chart:
    """A line chart with a list from which the reader picks the series to see."""
    return {"kind": "line", "title": title, "unit": unit, "xTitle": x_title, "choices": list(choices.items())}


def bar_chart(
    title: str, unit: str, labels: Sequence[str], series: Mapping[str, Sequence[float]], palette: Sequence[str]
) -> Chart:
    """`palette` lists the series of all charts on the page, so that each keeps one colour."""
    bars = [
        {"label": label, "points": list(values), "colour": palette.index(label)} for label, values in series.items()
    ]
    return {"kind": "bar", "title": title, "unit": unit, "labels": list(labels), "series": bars}
