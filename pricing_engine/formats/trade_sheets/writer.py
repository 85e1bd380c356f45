"""Trades as a workbook that reads back as the same trades, and templates to fill in."""

import datetime as dt
from collections.abc import Iterable, Sequence
from io import BytesIO
from typing import Any

from pricing_engine.formats.result_csv import as_workbook_text
from pricing_engine.formats.trade_sheets.columns import LEG_TERMS, TERMS, header_for, spec_of
from pricing_engine.formats.trade_sheets.reader import HELP_SHEET
from pricing_engine.formats.trade_sheets.steps import STEP_TERMS
from pricing_engine.formats.trade_xml import MAX_TRADES
from pricing_engine.formats.xml_terms import to_text
from pricing_engine.instruments.balances import CashFlowSchedule
from pricing_engine.instruments.fields import Kind, Terms, describe
from pricing_engine.instruments.problems import plain_number
from pricing_engine.instruments.products import Legged
from pricing_engine.instruments.trades import Trade

Cells = dict[str, Any]
# Left empty, these would follow the index's conventions instead of the term's default.
_CONVENTIONAL = ("day_count", "payment_lag", "notional_exchange")
_RATES = (Kind.PERCENT, Kind.BASIS_POINTS)
_STEP_COLUMNS = ("deal_id", "date", "notional", "leg")


def _stated(terms: Terms, prefix: str = "") -> Cells:
    values = {name: getattr(terms, name) for name in describe(type(terms))}
    return {
        prefix + name: value
        for name, value in values.items()
        if value != describe(type(terms))[name].default or name in _CONVENTIONAL
    }


def write_trade_sheets(trades: Iterable[Trade]) -> bytes:
    rows, steps = [], []
    for trade in trades:
        product = trade.product
        row = {"deal_id": trade.deal_id, "product": product.tag} | _stated(trade) | _stated(product)
        for number, leg in enumerate(product.legs if isinstance(product, Legged) else (), 1):
            row |= {f"leg{number}_kind": leg.tag.removesuffix("_leg")} | _stated(leg, f"leg{number}_")
            steps += [{"deal_id": trade.deal_id, "leg": number} | _stated(step) for step in leg.steps]
        if isinstance(product, CashFlowSchedule):
            steps += [{"deal_id": trade.deal_id} | _stated(flow) for flow in product.flows]
        rows.append(row)
    order = {name: place for place, name in enumerate(["kind", *LEG_TERMS])}

    def position(column: str) -> tuple[int, int]:
        side, _, term = column.partition("_")
        return (int(side[3:]), order[term]) if side[3:].isdigit() else (0, 0)

    columns = sorted({"deal_id": None} | {name: None for row in rows for name in row}, key=position)
    return write_workbook({"Trades": (columns, rows)}, steps)


def write_workbook(sheets: dict[str, tuple[Sequence[str], list[Cells]]], steps: list[Cells]) -> bytes:
    import xlsxwriter  # noqa: PLC0415 - valuing does not need it

    target = BytesIO()
    step_columns = [
        *_STEP_COLUMNS,
        *(name for name in STEP_TERMS if name not in _STEP_COLUMNS and any(name in step for step in steps)),
    ]
    step_sheets = {
        f"Steps {number}" if first else "Steps": (step_columns, steps[first : first + MAX_TRADES])
        for number, first in enumerate(range(0, len(steps) or 1, MAX_TRADES), 1)
    }
    with xlsxwriter.Workbook(target, {"constant_memory": True}) as book:
        codes = {Kind.DATE: "yyyy-mm-dd", Kind.MONEY: "#,##0.00", Kind.TEXT: "@"} | dict.fromkeys(_RATES, "0.000##%")
        looks = {kind: book.add_format({"num_format": code}) for kind, code in codes.items()}
        bold = book.add_format({"bold": True})
        for title, (columns, rows) in (sheets | step_sheets).items():
            sheet = book.add_worksheet(title)
            kinds = [spec.kind if (spec := spec_of(name)) and name != "leg" else Kind.WHOLE for name in columns]
            for place, (name, kind) in enumerate(zip(columns, kinds, strict=True)):
                sheet.set_column(place, place, max(len(name) + 2, 16), looks.get(kind))
                sheet.write_string(0, place, header_for(name), bold)
            sheet.freeze_panes(1, 1)
            for line, row in enumerate(rows, 1):
                for place, (name, kind) in enumerate(zip(columns, kinds, strict=True)):
                    if name in row:
                        _write(sheet, line, place, row[name], kind, looks.get(kind))
        _write_help(book.add_worksheet(HELP_SHEET), bold)
    return target.getvalue()


def _write(sheet: Any, line: int, place: int, value: Any, kind: Kind, look: Any) -> None:
    if isinstance(value, dt.date):
        sheet.write_datetime(line, place, value, look)
    elif isinstance(value, bool | tuple | str):
        sheet.write_string(line, place, as_workbook_text(to_text(value)), look)
    elif float(f"{value:.15g}") == value:
        sheet.write_number(line, place, value, look)
    else:
        # A cell holds fifteen digits, so one with more goes as text.
        sheet.write_string(line, place, f"{plain_number(value, 2)}%" if kind in _RATES else plain_number(value))


def _write_help(sheet: Any, bold: Any) -> None:
    sheet.set_column(0, 1, 30)
    sheet.set_column(2, 3, 70)
    sheet.write_row(0, 0, ["Column", "Meaning", "Notes", "Values"], bold)
    for line, (name, spec) in enumerate(TERMS.items(), 1):
        note = " Begin its name with fixed_, floating_, pay_, receive_ or leg1_ for one leg." * (name in LEG_TERMS)
        sheet.write_row(line, 0, [header_for(name), spec.title, (spec.help + note).strip(), ", ".join(spec.choices)])
