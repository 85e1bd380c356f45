"""The pricing-engine command."""

import datetime as dt
import gc
import math
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Annotated, Literal

import typer

from pricing_engine import InputError, InvalidTrade, Parameters, Trade, Valuation, __version__, write_portfolio
from pricing_engine.audit.bundles import software_versions
from pricing_engine.audit.replay import replay
from pricing_engine.formats.files import load
from pricing_engine.formats.markets.reader import read_market
from pricing_engine.formats.parameter_xml import read_parameters, with_settings, write_parameters
from pricing_engine.formats.reading import Reading
from pricing_engine.formats.result_csv import to_csv
from pricing_engine.formats.trade_files import TradeFiles
from pricing_engine.formats.trade_sheets.reader import read_mapping
from pricing_engine.formats.trade_sheets.writer import write_trade_sheets
from pricing_engine.formats.trade_xml import read_portfolio
from pricing_engine.market.data import additions_of
from pricing_engine.market.doubts import quote_doubts
from pricing_engine.results import FAILED
from pricing_engine.tables import Table, python_values, stack
from pricing_engine.valuation.books import Valuer
from pricing_engine.valuation.priced import Wanted

SOME_FAILED, UNUSABLE_INPUT = 1, 2
_MESSAGES_SHOWN = 20
_ALWAYS = ("values", "legs", "details")
_WITH_DELTAS = ("deltas", "fx_deltas", "vegas")
_WITH_CASHFLOWS = ("cashflows", "paid_today")

DateOrder = Annotated[Literal["day", "month"] | None, typer.Option(help="Which comes first in 03/04/2025.")]
DecimalMark = Annotated[Literal["point", "comma"] | None, typer.Option(help="For numbers such as 1.250.")]
RateUnit = Annotated[Literal["percent", "decimal"] | None, typer.Option(help="Of rates that have none.")]

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(__version__)
        raise typer.Exit


@app.callback()
def main(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Print the version.")] = False,
) -> None:
    """Values interest-rate and FX contracts. It needs no database."""
    # A book is millions of objects that all stay alive: looking among them for garbage takes a fifth of the time.
    gc.set_threshold(200_000, 50, 50)


@app.command("value")
def value_command(
    portfolio: Annotated[Path, typer.Argument(help="Trade XML.")],
    market: Annotated[Path, typer.Option(metavar="DIR", help="A folder, zip or workbook of market data.")],
    date: Annotated[str | None, typer.Option(metavar="YYYY-MM-DD", help="Default: the market's latest.")] = None,
    currency: Annotated[str | None, typer.Option(metavar="CCY", help="Default: that of most trades.")] = None,
    parameters: Annotated[Path | None, typer.Option(metavar="FILE.xml", help="Pricing parameters.")] = None,
    settings: Annotated[list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="One parameter.")] = None,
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
    try:
        choices = with_settings(read_parameters(parameters) if parameters else Parameters(), settings or ())
        answers = _given(date_order=date_order, decimal_mark=decimal_mark, rate_unit=rate_unit, grid_model=grid_model)
        quotes = read_market(market, grid_index=grid_index, grid_date=grid_date, **answers)
        _warn(quotes.warnings)
        with additions_of(quotes).applied():
            trades = read_portfolio(portfolio)
        valuer = Valuer(trades, quotes, _read_date(date), currency, choices)
        quoted = max(each for each in quotes.dates if each <= valuer.date)
        _warn(quote_doubts(quotes, quoted))
        blocks = valuer.blocks(Wanted(deltas=True, greeks=greeks, cashflows=cashflows))
        values = _write(blocks, names, out, choices) if out else _print(list(blocks), names)
    except InputError as error:
        typer.echo(f"error: {error}", err=True)
        raise typer.Exit(UNUSABLE_INPUT) from None
    _warn([f"{row['deal_id']} ({row['status']}): {row['message']}" for row in values if row["message"]])
    failed = values["status"] == FAILED
    total = math.fsum(values["npv"][~failed])
    summary = f"NPV on {valuer.date}: {valuer.currency} {total:,.2f} from {(~failed).sum()} of {len(values)} trades."
    typer.echo(summary + (f" The total is incomplete: {failed.sum()} failed." if failed.any() else ""))
    raise typer.Exit(SOME_FAILED if failed.any() else 0)


@app.command("convert")
def convert_command(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="FpML, trade sheets, or zips of them.")],
    out: Annotated[Path, typer.Option(metavar="PORTFOLIO.xml", help="Trade XML or, if it ends in .xlsx, a workbook.")],
    party: Annotated[str, typer.Option(metavar="NAME", help="The client, whose side is taken.")] = "",
    columns: Annotated[
        list[str] | None, typer.Option("--column", metavar="HEADER=COLUMN", help="What a header stands for.")
    ] = None,
    date_order: DateOrder = None,
    decimal_mark: DecimalMark = None,
    rate_unit: RateUnit = None,
    spread_unit: Annotated[
        Literal["bp", "percent", "decimal"] | None, typer.Option(help="Of spreads with none.")
    ] = None,
    encoding: Annotated[str, typer.Option(metavar="NAME", help="Of text that is not UTF-8, such as cp1250.")] = "",
) -> None:
    """Convert trades. Exit status: 0 all converted, 1 some refused and the rest written, 2 none."""
    answers = _given(date_order=date_order, decimal_mark=decimal_mark, rate_unit=rate_unit, spread_unit=spread_unit)
    reading = Reading(party=party, encoding=encoding, **answers)
    try:
        converted = TradeFiles(load(path, "", reading) for path in files).read(read_mapping(columns or ()))
        trades = [trade for trade in converted.trades if isinstance(trade, Trade)]
        refused = [
            f"{each.deal_id} (refused): {each.message}" for each in converted.trades if isinstance(each, InvalidTrade)
        ]
        for line in (*converted.notes, *refused):
            typer.echo(line, err=True)
        if not trades:
            raise InputError("No trade could be converted, so nothing was written.")
        _save(out, write_trade_sheets(trades) if out.suffix.lower() == ".xlsx" else write_portfolio(trades))
    except InputError as error:
        typer.echo(f"error: {error}", err=True)
        raise typer.Exit(UNUSABLE_INPUT) from None
    typer.echo(f"{out}: {len(trades):,} of {len(converted.trades):,} trades.")
    raise typer.Exit(SOME_FAILED if refused else 0)


def _given(**answers: str | None) -> dict[str, str]:
    return {name: answer for name, answer in answers.items() if answer}


def _save(path: Path, content: bytes) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    except OSError as error:
        raise InputError(f"--out {path}: the file cannot be written: {error.strerror}.") from None


@app.command("replay")
def replay_command(bundle: Annotated[Path, typer.Argument(help="The evidence bundle of a run.")]) -> None:
    """Value a bundle again. Exit status: 0 the same and unaltered, 1 a difference or an altered file, 2 unusable."""
    try:
        found = replay(bundle)
    except InputError as error:
        typer.echo(f"error: {error}", err=True)
        raise typer.Exit(UNUSABLE_INPUT) from None
    manifest, here = found.manifest, software_versions(__version__)
    typer.echo(f"{bundle.name}: SHA-256 {found.sha256}")
    typer.echo(f"Trades valued again on {manifest.date}, in {manifest.currency}: {found.trade_count:,}")
    for name, theirs in manifest.versions.items():
        if here.get(name) != theirs:
            typer.echo(f"The run used {name} {theirs}, and this replay {here.get(name, 'none')}.")
    for line in (*found.altered, *found.differences):
        typer.echo(line)
    if found.altered or found.differences:
        typer.echo(f"Not reproduced. Altered files: {len(found.altered)}. Differences: {len(found.differences):,}.")
        raise typer.Exit(SOME_FAILED)
    typer.echo("Reproduced: every file matches its hash, and every figure agrees.")


def _read_date(text: str | None) -> dt.date | None:
    try:
        return None if text is None else dt.date.fromisoformat(text)
    except ValueError:
        raise InputError(f"--date {text}: write the date as YYYY-MM-DD.") from None


def _warn(messages: Sequence[str]) -> None:
    for message in messages[:_MESSAGES_SHOWN]:
        typer.echo(message, err=True)
    if len(messages) > _MESSAGES_SHOWN:
        typer.echo(f"... and {len(messages) - _MESSAGES_SHOWN} more.", err=True)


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
                values.append(block.values)
            Path(draft, "parameters-used.xml").write_bytes(write_parameters(parameters))
            for path in Path(draft).iterdir():
                shutil.move(path, out / path.name)
    except OSError as error:
        raise InputError(f"--out {out}: the results cannot be written: {error.strerror}.") from None
    if stale := [
        name for name in (*_WITH_DELTAS, *_WITH_CASHFLOWS) if name not in names and (out / f"{name}.csv").exists()
    ]:
        _warn([f"{out / name}.csv is from an earlier valuation and was not updated." for name in stale])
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
