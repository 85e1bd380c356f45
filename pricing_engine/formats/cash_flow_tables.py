"""A table of dates and amounts, with or without a header."""

from contextlib import suppress

from pricing_engine.errors import InputError
from pricing_engine.formats.converted import checked
from pricing_engine.formats.files import NamedFile
from pricing_engine.formats.tabular.cells import DateReader, split_amount
from pricing_engine.formats.tabular.containers import sheets_of, unpacked
from pricing_engine.formats.tabular.sheets import Head, Sheet
from pricing_engine.formats.tabular.tables import OVERFLOW, TextTable, best_head, column_name, table_under
from pricing_engine.formats.trade_sheets.columns import Units, split_header
from pricing_engine.instruments.balances import MAX_FLOWS, CashFlow

_COLUMNS = {
    **dict.fromkeys(("date", "payment_date", "due_date", "value_date", "due", "datum"), "date"),
    **dict.fromkeys(
        ("amount", "cash_flow", "cashflow", "flow", "payment", "benefits", "instalment", "betrag", "montant"), "amount"
    ),
    **dict.fromkeys(("currency", "ccy"), "currency"),
}
_SHAPE = "It needs the columns date and amount, or just those two with no header."
_FAULTS_SHOWN = 5


def _names(cells: list[str]) -> list[str | None]:
    return [_COLUMNS.get(column_name(split_header(cell)[0])) for cell in cells]


def _is_flow(cells: list[str]) -> bool:
    for day_first in (True, False):
        with suppress(ValueError):
            DateReader([], day_first=day_first)(cells[0])
            return len(cells) > 1
    return False


def _headed(sheet: Sheet) -> tuple[TextTable, Units] | None:
    head = best_head(sheet, lambda cells: len({*_names(cells)} - {None}))
    names = _names(head.cells)
    if not {"date", "amount"} <= {*names}:
        return None
    if twice := [name for name in names if name and names.count(name) > 1]:
        raise sheet.file.error(f"two columns could be the {twice[0]}. Keep one.", head.line)
    places = {name: place for place, name in enumerate(names) if name}
    return table_under(sheet, head, places, ["currency"]), split_header(head.cells[places["amount"]])[1]


def _bare(sheet: Sheet) -> tuple[TextTable, Units] | None:
    """Its first line is a flow already: an unknown header might name a unit."""
    firsts = [head for head in sheet.heads if head.line == sheet.heads[0].line and _is_flow(head.cells)]
    if not firsts:
        return None
    # A comma separates only where nothing else does, since it is also a decimal mark.
    first = min(firsts, key=lambda head: head.delimiter == ",")
    head = Head(first.line - 1, ["date", "amount"], first.delimiter)
    if any(first.cells[2:]):
        raise sheet.file.error(f"the table has more than two columns. {_SHAPE}", first.line)
    return table_under(sheet, head, {"date": 0, "amount": 1}, ["currency"]), Units()


def read_cash_flows(file: NamedFile, currency: str) -> list[CashFlow]:
    """Rows of totals are passed over. Any other faulty row raises InputError, so that no flow is lost unseen."""
    sheets = [sheet for member in unpacked(file) for sheet in sheets_of(member)]
    found = list(filter(None, map(_headed, sheets))) or list(filter(None, map(_bare, sheets)))
    if len(found) != 1:
        raise file.error("several sheets have such a table. Keep one." if found else f"there is no table. {_SHAPE}")
    table, units = found[0]
    if not 0 < len(table.rows) <= MAX_FLOWS:
        raise file.error(f"the table must have from 1 to {MAX_FLOWS:,} rows, and has {len(table.rows):,}.")
    dates, numbers = table.dates("date"), table.numbers("amount")
    flows: list[CashFlow] = []
    faults = []
    for row in table.rows:
        amount = split_amount(row.cells["amount"])
        try:
            if row.overflow:
                raise ValueError(OVERFLOW)
            if others := {units.currency, row.cells["currency"].upper(), *amount.currencies} - {"", currency}:
                raise ValueError(f"the amount is in {min(others):.20}, and the schedule in {currency}")
            size = numbers(amount.digits, amount.power_of_ten or units.power_of_ten)
            is_sum = row is table.rows[-1] and not row.cells["date"] and flows
            if not is_sum or abs(size - sum(flow.amount for flow in flows)) > 1e-3 * abs(size):
                flows.append(checked(CashFlow, {"date": dates(row.cells["date"]), "amount": size}))
        except ValueError as error:
            faults.append(f"{table.file.place(row.line)}: {error}.")
    if faults:
        count = f" There are {len(faults)} faulty rows." * (len(faults) > _FAULTS_SHOWN)
        raise InputError(" ".join(faults[:_FAULTS_SHOWN]) + count)
    return flows
