"""Tables, saved in the ways that people save them. A cell is a date, a number, a `Percent` or text."""

import csv
import datetime as dt
import zipfile
from decimal import Decimal
from io import BytesIO, StringIO

import openpyxl
import xlwt
from odf import opendocument, table, text


class Percent(float):
    """A decimal that is shown as a percentage."""


def typed(content):
    """The rows of a clean CSV file, as a spreadsheet would hold them."""

    def cell(word):
        for read in (dt.date.fromisoformat if "-" in word[1:] else float, float):
            try:
                return read(word)
            except ValueError:
                pass
        return word

    return [list(map(cell, row)) for row in csv.reader(StringIO(content.decode()))]


def as_text(rows, delimiter=",", encoding="utf-8", comma=False, dates="%Y-%m-%d", grouped=False):
    def word(cell):
        if isinstance(cell, dt.date):
            return (cell - dt.date(1899, 12, 30)).days if dates == "serial" else cell.strftime(dates)
        if isinstance(cell, str):
            return cell
        digits = format(Decimal(repr(float(cell))).scaleb(2 * isinstance(cell, Percent)), ",f" if grouped else "f")
        digits = digits.translate(str.maketrans(",.", ".,")) if comma else digits
        digits += "%" * isinstance(cell, Percent)
        return f"({digits[1:]})" if grouped and cell < 0 else digits

    out = StringIO()
    csv.writer(out, delimiter=delimiter).writerows(map(word, row) for row in rows)
    return out.getvalue().encode(encoding)


def _saved(book):
    target = BytesIO()
    book.save(target)
    return target.getvalue()


def as_xlsx(sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for line, row in enumerate(rows, 1):
            for place, cell in enumerate(row, 1):
                made = sheet.cell(line, place, float(cell) if isinstance(cell, Percent) else cell)
                if isinstance(cell, Percent):
                    made.number_format = "0.00%"
    return _saved(book)


def as_xls(sheets):
    book = xlwt.Workbook()
    styles = {dt.date: xlwt.easyxf(num_format_str="dd/mm/yyyy"), Percent: xlwt.easyxf(num_format_str="0.00%")}
    for title, rows in sheets.items():
        sheet = book.add_sheet(title)
        for line, row in enumerate(rows):
            for place, cell in enumerate(row):
                sheet.write(line, place, cell, styles.get(type(cell), xlwt.Style.default_style))
    return _saved(book)


def _ods_cell(cell):
    if isinstance(cell, dt.date):
        return table.TableCell(valuetype="date", datevalue=cell.isoformat())
    if not isinstance(cell, str):
        return table.TableCell(valuetype="percentage" if isinstance(cell, Percent) else "float", value=float(cell))
    made = table.TableCell(valuetype="string")
    made.addElement(text.P(text=cell))
    return made


def as_ods(sheets):
    book = opendocument.OpenDocumentSpreadsheet()
    for title, rows in sheets.items():
        book.spreadsheet.addElement(sheet := table.Table(name=title))
        for row in rows:
            sheet.addElement(line := table.TableRow())
            for cell in row:
                line.addElement(_ods_cell(cell))
            line.addElement(table.TableCell(numbercolumnsrepeated=16_000))
        sheet.addElement(table.TableRow(numberrowsrepeated=1_000_000))
    return _saved(book)


def as_zip(files):
    target = BytesIO()
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return target.getvalue()


def untidy(rows):
    """With titles above, headers in capitals and reversed, an empty row, and a total below."""
    header, *body = ([*reversed(row)] for row in rows)
    return [
        ["Month-end report"],
        [],
        [f" {name.upper().replace('_', ' ')}" for name in header],
        *body[:1],
        [],
        *body[1:],
        ["Total", 12.5],
    ]


def _texts(suffix="csv", change=lambda rows: rows, **style):
    return lambda sheets: {f"{title}.{suffix}": as_text(change(rows), **style) for title, rows in sheets.items()}


WAYS = {
    "UTF-8 with a mark": _texts(encoding="utf-8-sig"),
    "UTF-16 with tabs": _texts("tsv", delimiter="\t", encoding="utf-16"),
    "German": _texts(delimiter=";", encoding="cp1252", comma=True, grouped=True, dates="%d.%m.%Y"),
    "American": _texts(grouped=True, dates="%m/%d/%Y"),
    "British": _texts(dates="%d/%m/%y"),
    "named months": _texts(dates="%d-%b-%Y"),
    "serial dates": _texts(dates="serial"),
    "untidy text": _texts(change=untidy),
    "xlsx": lambda sheets: {"book.xlsx": as_xlsx(sheets)},
    "untidy xlsx files": lambda sheets: {
        f"{title}.xlsx": as_xlsx({"Sheet1": untidy(rows)}) for title, rows in sheets.items()
    },
    "xls": lambda sheets: {"book.xls": as_xls(sheets)},
    "ods": lambda sheets: {"book.ods": as_ods(sheets)},
    "zip": lambda sheets: {
        "all.zip": as_zip(
            {f"folder/{name}": each for name, each in _texts()(sheets).items()} | {"__MACOSX/._a.csv": b"\0"}
        )
    },
}
