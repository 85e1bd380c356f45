"""pricing-engine hedge."""

from pathlib import Path
from typing import Annotated

import typer
from pydantic import ValidationError

from pricing_engine import InputError
from pricing_engine.cli.books import open_book, save, warn_of_quotes
from pricing_engine.cli.messages import SOME_FAILED, refusing_bad_input, warn
from pricing_engine.cli.options import (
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
from pricing_engine.conventions.indices import find_index
from pricing_engine.errors import PricingError
from pricing_engine.formats.parameter_xml import write_parameters
from pricing_engine.hedging.exposures import check_liabilities, exposure
from pricing_engine.hedging.hedges import Hedger
from pricing_engine.hedging.terms import HedgeTerms, Protected, Strategy
from pricing_engine.instruments.problems import problems
from pricing_engine.market.data import additions_of
from pricing_engine.valuation.books import Valuer


def hedge_command(
    portfolio: PortfolioFile,
    market: MarketFolder,
    index: Annotated[str, typer.Option(metavar="NAME", help="The index of the swaps that hedge.")],
    tenors: Annotated[str, typer.Option(metavar="2Y,5Y,10Y", help="A bucket and a swap for each.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Write CSV files here.")],
    strategy: Annotated[Strategy, typer.Option(help="Which deltas are removed.")] = "buckets",
    edges: Annotated[str, typer.Option(metavar="3Y,7Y", help="Where buckets end. Default: halfway.")] = "",
    single_tenor: Annotated[str, typer.Option(metavar="10Y", help="Default: the largest bucket's.")] = "",
    protect: Annotated[Protected, typer.Option(help="What the hedge keeps constant.")] = "surplus",
    liabilities: Annotated[
        list[str] | None, typer.Option("--liability", metavar="DEAL_ID", help="Default: all that is owed.")
    ] = None,
    date: Date = None,
    parameters: ParameterFile = None,
    settings: Settings = None,
    date_order: DateOrder = None,
    decimal_mark: DecimalMark = None,
    rate_unit: RateUnit = None,
) -> None:
    """Find the par swaps that remove deltas. Exit status: 0 all valued, 1 some trade failed, 2 unusable input."""
    with refusing_bad_input():
        terms = _terms(index=index, tenors=tenors, **given(edges=edges, single_tenor=single_tenor, protect=protect))
        answers = given(date_order=date_order, decimal_mark=decimal_mark, rate_unit=rate_unit)
        trades, quotes = open_book(portfolio, market, answers)
        with additions_of(quotes).applied():
            valuer = Valuer(trades, quotes, read_date(date), _currency(terms.index), read_choices(parameters, settings))
            warn_of_quotes(quotes, valuer)
            hedger = Hedger(valuer, terms)
            check_liabilities(liabilities or (), (trade.deal_id for trade in trades))
            exposed = exposure(valuer, liabilities or ())
            hedge = hedger.hedge(exposed, strategy)
        used = write_parameters(valuer.parameters)
        save(out, {"hedge.csv": hedge.swaps, "ladder.csv": hedge.ladder, "parameters-used.xml": used})
    warn([f"{row['deal_id']} ({row['status']}): {row['message']}" for row in exposed.values if row["message"]])
    warn(hedge.notes)
    for row in hedge.swaps:
        side = "receive" if row["notional"] >= 0 else "pay"
        typer.echo(f"{row['name']} {row['tenor']}: {side} {row['par_rate']:.4%} on {abs(row['notional']):,.2f}")
    before, after, failed = hedge.ladder["before"].sum(), hedge.ladder["after"].sum(), exposed.failed.sum()
    summary = f"Delta on {valuer.date}: {valuer.currency} {before:z,.2f} before the hedge, and {after:z,.2f} after."
    typer.echo(summary + f" The hedge is incomplete: {failed} failed." * bool(failed))
    raise typer.Exit(SOME_FAILED if failed else 0)


def _terms(**options: str) -> HedgeTerms:
    try:
        return HedgeTerms.model_validate(options)
    except ValidationError as error:
        path, message = problems(error)[0]
        raise InputError(f"--{str(path[0]).replace('_', '-')}: {message}.") from None


def _currency(index: str) -> str:
    try:
        return find_index(index).currency
    except PricingError as error:
        raise InputError(f"--index: {error}") from None
