from collections.abc import Sequence

from django import forms

from pricing_engine.formats.files import NamedFile
from pricing_engine.scenarios.definitions import Scenario
from pricing_engine.scenarios.set_files import COLUMNS, read_scenarios, scenario_rows
from valuation_platform.uploads.forms import HOW_TO_READ, FilesField, UploadForm
from valuation_platform.web.forms import Section
from valuation_platform.web.grids import GridField, grid_text


def as_grid(scenarios: Sequence[Scenario]) -> str:
    return grid_text(COLUMNS, (dict(zip(COLUMNS, row, strict=True)) for row in scenario_rows(scenarios)))


class SetForm(UploadForm):
    questions = ("decimal_mark", "encoding")
    sections = (Section("", "name shifts uploads"), HOW_TO_READ)
    wide_fields = ("shifts", "uploads")

    name = forms.CharField(max_length=100)
    shifts = GridField(COLUMNS, help_text="A row for each shift. Type, or paste from a spreadsheet.")
    uploads = FilesField(
        label="Or a file", required=False, help_text="CSV or Excel. It takes the place of the rows above."
    )
    based_on = forms.IntegerField(required=False, widget=forms.HiddenInput)

    def scenarios(self) -> list[Scenario] | None:
        """None, with the cause on the form, if they cannot be read."""
        if not self.is_valid():
            return None
        if len(self.uploaded) > 1:
            self.add_error("uploads", "Choose one file.")
            return None
        typed = NamedFile("The table", self.cleaned_data["shifts"].encode(), self.reading())
        return self.attempt(lambda: read_scenarios(self.uploaded[0] if self.uploaded else typed))
