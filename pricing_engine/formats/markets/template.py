"""The standard tables as a workbook, with the figures that are still to be filled in marked."""

from collections.abc import Mapping, Sequence
from io import BytesIO

from pricing_engine.formats.markets.standard import COLUMNS, FIGURE
from pricing_engine.formats.result_csv import as_workbook_text
from pricing_engine.formats.tabular.cells import Exact


def market_template(tables: Mapping[str, Sequence[Mapping[str, str]]]) -> bytes:
    import xlsxwriter  # noqa: PLC0415 - valuing does not need it

    target = BytesIO()
    with xlsxwriter.Workbook(target, {"in_memory": True}) as book:
        bold, empty = book.add_format({"bold": True}), book.add_format({"bg_color": "#fff3cd"})
        for table, rows in tables.items():
            sheet = book.add_worksheet(table.removesuffix(".csv"))
            sheet.set_column(0, len(COLUMNS[table]), 17)
            sheet.write_row(0, 0, COLUMNS[table], bold)
            sheet.freeze_panes(1, 0)
            for line, row in enumerate(rows, 1):
                for place, name in enumerate(COLUMNS[table]):
                    text = row.get(name, "")
                    if isinstance(text, Exact) and text[-1].isdigit():
                        sheet.write_number(line, place, float(text))
                    elif text:
                        sheet.write_string(line, place, as_workbook_text(text))
                    elif name == FIGURE[table]:
                        sheet.write_blank(line, place, None, empty)
    return target.getvalue()
