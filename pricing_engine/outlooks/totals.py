"""A book's figures by scenario, from those of its trades."""

import math
from collections.abc import Sequence

import numpy as np

from pricing_engine.columns import floats, ints
from pricing_engine.outlooks.macro import MacroScenario
from pricing_engine.results import FAILED
from pricing_engine.tables import Table, take, texts


def in_order(table: Table, scenarios: Sequence[MacroScenario]) -> Table:
    places = {scenario.name: place for place, scenario in enumerate(scenarios)}
    return take(table, np.argsort(ints(map(places.__getitem__, table["scenario"])), kind="stable"))


def scenario_totals(values: Table, scenarios: Sequence[MacroScenario]) -> Table:
    """Each scenario's sums, today's too, are over the trades that have a value in it. With none, it has no sums."""
    own = [values["scenario"] == scenario.name for scenario in scenarios]
    valued = [rows & (values["status"] != FAILED) for rows in own]
    return Table(
        {
            "scenario": texts([scenario.name for scenario in scenarios]),
            "probability": floats(np.nan if each.probability is None else each.probability for each in scenarios),
            **{
                name: floats(math.fsum(values[name][rows]) if rows.any() else np.nan for rows in valued)
                for name in ("npv_today", "npv", "cash", "change")
            },
            "failed": ints(rows.sum() - kept.sum() for rows, kept in zip(own, valued, strict=True)),
        }
    )
