from typing import Any

from portfolios.imports.mapping import FIELD_PREFIX
from portfolios.models import Client
from pricing_engine.formats.trade_sheets.columns import spec_of
from valuation_platform.accounts.access import UserRequest
from valuation_platform.uploads.forms import HOW_TO_READ, FilesField, UploadForm
from valuation_platform.web.forms import Section


class ImportForm(UploadForm):
    questions = ("party", "date_order", "decimal_mark", "rate_unit", "spread_unit", "encoding")
    sections = (Section("", "uploads"), HOW_TO_READ)
    column_class, wide_fields = "col-md-4", ("uploads",)

    uploads = FilesField(
        label="Files",
        required=False,
        help_text="Excel, ods or CSV sheets, FpML confirmations, trade XML, or zips of them.",
    )

    def __init__(self, request: UserRequest, client: Client, **kwargs: Any) -> None:
        super().__init__(request, **kwargs)
        self.fields["party"].help_text = "For FpML, and for sheets with no column of the client's name."
        chosen = {
            name.removeprefix(FIELD_PREFIX): str(request.POST[name])
            for name in request.POST
            if name.startswith(FIELD_PREFIX)
        }
        self.mapped = dict[str, str](client.column_map)
        self.mapped.update(
            {key: column for key, column in chosen.items() if key.isprintable() and (not column or spec_of(column))}
        )

    def clean(self) -> None:
        super().clean()
        self.need_files()
