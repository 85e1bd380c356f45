"""pricing-engine stress."""

import datetime as dt
from pathlib import Path
from typing import Annotated

import numpy as np
import typer
from pydantic import ValidationError

from pricing_engine import InputError, Table
from pricing_engine.cli.books import open_book, save, warn_of_quotes
from pricing_engine.cli.messages import SOME_FAILED, refusing_bad_input, warn
from pricing_engine.cli.options import (
    Currency,
    Date,
    DateOrder,
    DecimalMark,
    MarketFolder,
    ParameterFile,
    PortfolioFile,
    RateUnit,
    Settings,
    given,
    read_choices,
    read_date,
)
from pricing_engine.formats.files import load
from pricing_engine.formats.parameter_xml import write_parameters
from pricing_engine.formats.reading import Reading
from pricing_engine.instruments.problems import problems
from pricing_engine.results import FAILED
from pricing_engine.scenarios.definitions import Scenario
from pricing_engine.scenarios.revaluation import Revaluer
from pricing_engine.scenarios.set_files import read_scenarios, shipped_sets, write_scenarios
from pricing_engine.scenarios.shifting import Shifted
from pricing_engine.scenarios.stress import Solvency, stress, totals
from pricing_engine.tables import take
from pricing_engine.valuation.books import Valuer

Amount = Annotated[float | None, typer.Option(metavar="AMOUNT", help="For the CET1 ratio.")]


def stress_command(
    portfolio: PortfolioFile,
    market: MarketFolder,
    scenarios: Annotated[str, typer.Option(metavar="SET-OR-FILE", help=f"{', '.join(shipped_sets())}, or a table.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Write CSV files here.")],
    date: Date = None,
    currency: Currency = None,
    parameters: ParameterFile = None,
    settings: Settings = None,
    capital: Amount = None,
    income: Amount = None,
    risk_weighted_assets: Amount = None,
    date_order: DateOrder = None,
    decimal_mark: DecimalMark = None,
    rate_unit: RateUnit = None,
    encoding: Annotated[str, typer.Option(metavar="NAME", help="Of a table that is not UTF-8, such as cp1250.")] = "",
) -> None:
    """Revalue a portfolio in scenarios. Exit status: 0 all valued, 1 some trade failed, 2 unusable input."""
    with refusing_bad_input():
        solvency = _solvency(capital=capital, income=income, risk_weighted_assets=risk_weighted_assets)
        answers = given(date_order=date_order, decimal_mark=decimal_mark, rate_unit=rate_unit)
        trades, quotes = open_book(portfolio, market, answers)
        valuer = Valuer(trades, quotes, read_date(date), currency, read_choices(parameters, settings))
        warn_of_quotes(quotes, valuer)
        with valuer.additions.applied():
            stated = _read_set(scenarios, valuer.date, Reading(encoding=encoding, **answers))
        book = Revaluer(valuer)
        found = stress(book, [Shifted(each, valuer.currency) for each in stated])
        summed = totals(found.trades, [each.name for each in stated], solvency)
        used = {
            "scenarios-used.csv": write_scenarios(stated).encode(),
            "parameters-used.xml": write_parameters(valuer.parameters),
        }
        save(out, {"scenarios.csv": found.trades, "scenario-totals.csv": summed} | used)
    warn([*found.notes, *_messages(book, found.trades)])
    typer.echo(f"Change of NPV on {valuer.date}, in {valuer.currency}:")
    for row in summed:
        change = "no value" if row["change"] is None else f"{row['change']:+z,.2f}"
        ratio = "" if row.get("cet1_ratio") is None else f"  CET1 {row['cet1_ratio']:.2%}"
        incomplete = f"  The total is incomplete: {row['failed']} failed." * bool(row["failed"])
        typer.echo(f"{row['scenario']:<24}{change:>24}{ratio}{incomplete}")
    raise typer.Exit(SOME_FAILED if summed["failed"].any() else 0)


def _solvency(**amounts: float | None) -> Solvency | None:
    stated = {name: amount for name, amount in amounts.items() if amount is not None}
    try:
        return Solvency(**stated) if stated else None
    except ValidationError as error:
        path, message = problems(error)[0]
        raise InputError(f"--{str(path[0]).replace('_', '-')} {message}, for the CET1 ratio.") from None


def _read_set(name: str, date: dt.date, reading: Reading) -> list[Scenario]:
    if shipped := shipped_sets().get(name.lower()):
        warn(shipped.doubts(date))
        return read_scenarios(shipped.file)
    if not Path(name).is_file():
        raise InputError(
            f"--scenarios {name}: this is no file, and no shipped set. Those are {', '.join(shipped_sets())}."
        )
    return read_scenarios(load(name, "", reading))


def _messages(book: Revaluer, trades: Table) -> list[str]:
    """Each trade's own once, and then what only a scenario brings."""
    own = zip(book.deal_ids, book.status, book.messages, strict=True)
    is_new = trades["message"] != np.resize(book.messages, len(trades))
    scenarios: dict[tuple[str, str, str], list[str]] = {}
    for row in take(trades, np.flatnonzero(is_new)):
        scenarios.setdefault((row["deal_id"], row["status"], row["message"]), []).append(row["scenario"])
    lines = [(*each, "") for each in own if each[2]]
    lines += [(*each, f" in {', '.join(names[:6])}{', ...' * bool(names[6:])}") for each, names in scenarios.items()]
    lines.sort(key=lambda line: line[1] != FAILED)
    return [f"{deal_id} ({status}{where}): {message}" for deal_id, status, message, where in lines]
