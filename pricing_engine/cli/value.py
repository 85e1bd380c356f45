"""pricing-engine value."""

import math
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Annotated, Literal

import typer

from pricing_engine import InputError, Parameters, Valuation
from pricing_engine.cli.books import open_book, warn_of_quotes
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
from pricing_engine.formats.parameter_xml import write_parameters
from pricing_engine.formats.result_csv import to_csv
from pricing_engine.results import FAILED
from pricing_engine.tables import Table, python_values, stack, take
from pricing_engine.valuation.books import Valuer
from pricing_engine.valuation.priced import Wanted

_ALWAYS = ("values", "legs", "details")
_IF_SIMULATED = ("exercises", "calibration", "variants")
_WITH_DELTAS = ("deltas", "fx_deltas", "vegas")
_WITH_CASHFLOWS = ("cashflows", "paid_today")


def value_command(
    portfolio: PortfolioFile,
    market: MarketFolder,
    date: Date = None,
    currency: Currency = None,
    parameters: ParameterFile = None,
    settings: Settings = None,
    deltas: Annotated[bool, typer.Option("--deltas", help="Also give the delta or vega to every quote.")] = False,
    greeks: Annotated[bool, typer.Option("--greeks", help="Also work out gamma and theta.")] = False,
    cashflows: Annotated[bool, typer.Option("--cashflows", help="Also give every cash flow.")] = False,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write CSV files here, and print no table.")] = None,
    date_order: DateOrder = None,
    decimal_mark: DecimalMark = None,
    rate_unit: RateUnit = None,
    grid_index: Annotated[str, typer.Option(metavar="NAME", help="The index of a volatility grid.")] = "",
    grid_model: Annotated[
        Literal["normal", "black"] | None, typer.Option(help="Its model: in bp, or in percent.")
    ] = None,
    grid_date: Annotated[str, typer.Option(metavar="YYYY-MM-DD", help="Its date, if the quotes have several.")] = "",
) -> None:
    """Value a portfolio. Exit status: 0 all valued, 1 some trade failed, 2 unusable input."""
    names = [*_ALWAYS, *(_WITH_DELTAS if deltas else ()), *(_WITH_CASHFLOWS if cashflows else ())]
    with refusing_bad_input():
        choices = read_choices(parameters, settings)
        answers = given(date_order=date_order, decimal_mark=decimal_mark, rate_unit=rate_unit, grid_model=grid_model)
        trades, quotes = open_book(portfolio, market, answers | {"grid_index": grid_index, "grid_date": grid_date})
        valuer = Valuer(trades, quotes, read_date(date), currency, choices)
        warn_of_quotes(quotes, valuer)
        blocks = valuer.blocks(Wanted(deltas=True, greeks=greeks, cashflows=cashflows))
        values = _write(blocks, names, out, choices) if out else _print(list(blocks), names)
    warn([f"{row['deal_id']} ({row['status']}): {row['message']}" for row in take(values, values["message"] != "")])
    failed = values["status"] == FAILED
    total = math.fsum(values["npv"][~failed])
    summary = f"NPV on {valuer.date}: {valuer.currency} {total:,.2f} from {(~failed).sum()} of {len(values)} trades."
    typer.echo(summary + (f" The total is incomplete: {failed.sum()} failed." if failed.any() else ""))
    raise typer.Exit(SOME_FAILED if failed.any() else 0)


def _write(blocks: Iterator[Valuation], names: list[str], out: Path, parameters: Parameters) -> Table:
    """Files appear only once they are whole."""
    values: list[Table] = []
    try:
        out.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=out) as draft:
            for block in blocks:
                for name in names:
                    with Path(draft, f"{name}.csv").open("a", encoding="utf-8", newline="") as file:
                        file.write(to_csv(getattr(block, name), header=not values))
                for name in _IF_SIMULATED:
                    if len(table := getattr(block, name)):
                        with Path(draft, f"{name}.csv").open("a", encoding="utf-8", newline="") as file:
                            file.write(to_csv(table, header=not file.tell()))
                values.append(block.values)
            Path(draft, "parameters-used.xml").write_bytes(write_parameters(parameters))
            written = {path.stem for path in Path(draft).iterdir()}
            for path in Path(draft).iterdir():
                shutil.move(path, out / path.name)
    except OSError as error:
        raise InputError(f"--out {out}: the results cannot be written: {error.strerror}.") from None
    if stale := [
        name
        for name in (*_WITH_DELTAS, *_WITH_CASHFLOWS, *_IF_SIMULATED)
        if name not in written and (out / f"{name}.csv").exists()
    ]:
        warn([f"{out / name}.csv is from an earlier valuation and was not updated." for name in stale])
    return stack(values)


_PRINTED_IF_PRESENT = ("vega", "gamma", "theta", "gap", "gap_bp")
_PRINTED = {
    "values": (
        "deal_id",
        "status",
        "currency",
        "npv",
        "accrued",
        "mtm",
        "dv01",
        "vega",
        "gamma",
        "theta",
        "gap",
        "gap_bp",
    ),
    "deltas": ("deal_id", "name", "instrument", "start", "tenor", "delta"),
    "cashflows": ("deal_id", "leg", "kind", "payment_date", "currency", "amount", "discount_factor"),
}


def _print(blocks: list[Valuation], names: list[str]) -> Table:
    tables = {name: stack([getattr(block, name) for block in blocks]) for name in _PRINTED if name in names}
    for name, table in tables.items():
        columns = [_aligned(column, table) for column in _PRINTED[name] if not _is_empty(table, column)]
        typer.echo("\n".join("  ".join(row).rstrip() for row in zip(*columns, strict=True)) + "\n")
    return tables["values"]


def _is_empty(table: Table, column: str) -> bool:
    return column in _PRINTED_IF_PRESENT and not any(python_values(table[column]))


def _aligned(name: str, table: Table) -> Iterable[str]:
    is_figure = table[name].dtype.kind == "f"
    style = (".8f" if name == "discount_factor" else "z,.2f") if is_figure else ""
    cells = [name, *("" if cell is None else format(cell, style) for cell in python_values(table[name]))]
    width = max(map(len, cells))
    return (cell.rjust(width) if is_figure else cell.ljust(width) for cell in cells)
