"""A stored volatility report, arranged for its page."""

from collections.abc import Sequence
from typing import Any

from valuation_platform.web.charts import Chart, chosen_chart, line_chart, series_of

Report = dict[str, Any]


def surface_for_display(surface: Report) -> Report:
    if surface["error"]:
        return surface
    scale, unit = (100, "%") if surface["is_lognormal"] else (10_000, "bp")
    is_cube = surface["family"] == "swaption"
    columns = {label: _scaled(values, scale) for label, values in surface["columns"]}
    title = "At the money, by the swap's tenor" if is_cube else "Stripped caplets, by strike"
    charts = [line_chart(title, unit, [years for _, years in surface["rows"]], columns, "Years to expiry")]
    if surface["smiles"]:
        charts.append(_smile_chart(surface["smiles"], "Quotes" if is_cube else "Stripped from the quotes", scale, unit))
    table = [
        (label, [values[place] for values in columns.values()]) for place, (label, _) in enumerate(surface["rows"])
    ]
    fits = [smile["sabr"] for smile in surface["smiles"] if smile["sabr"]]
    return surface | {
        "charts": charts,
        "unit": unit,
        "is_normal": not surface["is_lognormal"],
        "table_title": title,
        "headings": list(columns),
        "table": table,
        "worst_fit": max((fit["largest_error"] for fit in fits), default=None),
        "negative_densities": sum(fit["negative_density_below"] is not None for fit in fits),
    }


def _scaled(values: Sequence[float | None], scale: int) -> list[float | None]:
    return [None if each is None else round(scale * each, 4) for each in values]


def _smile_chart(smiles: list[Report], dots: str, scale: int, unit: str) -> Chart:
    choices = {}
    for smile in smiles:
        quoted_at, line_at = (
            [round(100 * strike, 4) for strike in smile[name]] for name in ("strikes", "line_strikes")
        )
        choices[smile["label"]] = [
            series_of(dots, quoted_at, _scaled(smile["quoted"], scale), dots=True),
            series_of("Interpolated", line_at, _scaled(smile["interpolated"], scale)),
            *([series_of("SABR", line_at, _scaled(smile["sabr"]["line"], scale))] if smile["sabr"] else []),
        ]
    return chosen_chart("Smile", unit, "Strike, %", choices)
