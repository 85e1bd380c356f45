"""A page's chart as a block that report.typ draws."""

import datetime as dt
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from valuation_platform.web.charts import Chart
from valuation_platform.web.schedules import Column, Style

Block = dict[str, Any]
_MOST_BARS = 40


def bars(title: str, sizes: Iterable[tuple[str, float]], style: Style, marks: Sequence[float] = ()) -> Block:
    rows = [(label, float(size), Column("", style).show(size)) for label, size in sizes]
    return {"kind": "bars", "title": title, "rows": rows, "marks": list(marks)}


def chart_blocks(chart: Chart) -> Iterator[Block]:
    """Of a chart with a list to pick from, the first. One with too many bars is left to its table."""
    title, series = chart["title"], chart.get("series")
    if series is None:
        choice, series = chart["choices"][0]
        title = f"{title}: {choice}"
    title = f"{title} ({chart['unit']})"
    if chart["kind"] == "line":
        yield from _lines(title, chart, series)
        return
    sizes = [
        (f"{label}, {each['label'].lower()}" if len(series) > 1 else str(label), each["points"][place])
        for place, label in enumerate(chart["labels"])
        for each in series
        if each["points"][place] is not None
    ]
    if 0 < len(sizes) <= _MOST_BARS:
        yield bars(title, sizes, Style.MONEY)


def _lines(title: str, chart: Chart, series: Sequence[dict[str, Any]]) -> Iterator[Block]:
    """Points go to the template as shares of the plot's width and height."""
    known = {each["label"]: [(x, y) for x, y in each["points"] if y is not None] for each in series}
    xs, ys = ([point[axis] for points in known.values() for point in points] for axis in (0, 1))
    if len(set(xs)) < 2:
        return
    left, right, low, high = min(xs), max(xs), min(ys), max(ys)
    lines = [
        (label, [((x - left) / (right - left), (y - low) / (high - low or 1)) for x, y in points])
        for label, points in known.items()
        if points
    ]
    ends = [str(dt.date(1970, 1, 1) + dt.timedelta(x)) if "days" in chart else _short(x) for x in (left, right)]
    levels = [_short(y) for y in (high, (high + low) / 2, low)]
    yield {"kind": "lines", "title": title, "lines": lines, "ends": ends, "levels": levels, "axis": chart["xTitle"]}


def _short(number: float) -> str:
    return f"{number:z,.0f}" if abs(number) >= 1000 else f"{number:z.4g}"
