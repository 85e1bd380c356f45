"""Reads what the platform's reports say."""

import csv
import zipfile
from io import BytesIO, StringIO

import openpyxl
import pypdf


def workbook(content):
    return openpyxl.load_workbook(BytesIO(content))


def records(sheet):
    _, header, *rows = sheet.iter_rows(values_only=True)
    return [dict(zip(header, row, strict=True)) for row in rows]


def pairs(sheet):
    return {row[0]: row[1] for row in reversed(list(sheet.iter_rows(values_only=True)))}


def pdf_text(content):
    pages = pypdf.PdfReader(BytesIO(content)).pages
    return " ".join(" ".join(page.extract_text() for page in pages).split())


def bundled(content, name):
    return list(csv.DictReader(StringIO(zipfile.ZipFile(BytesIO(content)).read(name).decode("utf-8-sig"))))
