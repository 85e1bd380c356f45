"""A table that is edited cell by cell or pasted from a spreadsheet. It travels as tab-separated text."""

import csv
from collections.abc import Iterable, Mapping, Sequence
from io import StringIO
from typing import Any

from django import forms


class GridField(forms.CharField):
    """static/grid.js lays its text out as cells. Without scripts, the text itself can be edited."""

    def __init__(self, columns: Sequence[str], **kwargs: Any) -> None:
        widget = forms.Textarea({"data-grid": "", "rows": 8, "class": "font-monospace", "wrap": "off"})
        super().__init__(widget=widget, required=False, strip=False, initial=grid_text(columns, ()), **kwargs)


def grid_text(columns: Sequence[str], rows: Iterable[Mapping[str, str]]) -> str:
    text = StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    writer.writerow(columns)
    writer.writerows([" ".join(row.get(name, "").replace('"', "").split()) for name in columns] for row in rows)
    return text.getvalue()
