"""pricing-engine convert."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from pricing_engine import InputError, InvalidTrade, Trade, write_portfolio
from pricing_engine.cli.messages import SOME_FAILED, refusing_bad_input
from pricing_engine.cli.options import DateOrder, DecimalMark, RateUnit, given
from pricing_engine.formats.files import load
from pricing_engine.formats.reading import Reading
from pricing_engine.formats.trade_files import TradeFiles
from pricing_engine.formats.trade_sheets.reader import read_mapping
from pricing_engine.formats.trade_sheets.writer import write_trade_sheets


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
    answers = given(date_order=date_order, decimal_mark=decimal_mark, rate_unit=rate_unit, spread_unit=spread_unit)
    reading = Reading(party=party, encoding=encoding, **answers)
    with refusing_bad_input():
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
    typer.echo(f"{out}: {len(trades):,} of {len(converted.trades):,} trades.")
    raise typer.Exit(SOME_FAILED if refused else 0)


def _save(path: Path, content: bytes) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    except OSError as error:
        raise InputError(f"--out {path}: the file cannot be written: {error.strerror}.") from None
