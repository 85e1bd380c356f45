"""The ways in: files, and a grid."""

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from pricing_engine.formats.markets.standard import COLUMNS
from valuation_platform.accounts.access import UserRequest, for_admins
from valuation_platform.markets.forms import GRIDS, MarketGridForm, MarketUploadForm
from valuation_platform.markets.models import MarketUpload, Snapshot
from valuation_platform.markets.snapshots import rows_of
from valuation_platform.markets.storing import store_files
from valuation_platform.web.grids import grid_text

_REMARKS_SHOWN = 5


def _stored(request: UserRequest, upload: MarketUpload) -> HttpResponse:
    messages.success(request, upload.outcome)
    if newest := upload.snapshots.first():
        return redirect(newest)
    remarks = upload.remarks
    for remark in [
        *remarks[:_REMARKS_SHOWN],
        *[f"There are {len(remarks)} such remarks."] * bool(remarks[_REMARKS_SHOWN:]),
    ]:
        messages.warning(request, remark)
    return redirect("fixings")


@for_admins
def market_upload(request: UserRequest) -> HttpResponse:
    form = MarketUploadForm(request)
    if form.is_valid() and (
        upload := form.attempt(lambda: store_files(form.cleaned_data["name"], form.uploaded, request.user))
    ):
        form.forget()
        return _stored(request, upload)
    return render(request, "markets/upload.html", {"form": form, "title": "Upload a market", "area": "markets"})


@for_admins
def market_grid(request: UserRequest, pk: int | None = None) -> HttpResponse:
    """Empty, or with the snapshot `pk` to edit."""
    snapshot = None if pk is None else get_object_or_404(Snapshot, pk=pk)
    return grid_page(request, snapshot, rows_of(snapshot) if snapshot else {}, snapshot.name if snapshot else "")


def grid_page(
    request: UserRequest, snapshot: Snapshot | None, rows: dict[str, list[dict[str, str]]], name: str
) -> HttpResponse:
    initial = {GRIDS[table]: grid_text(COLUMNS[table], own) for table, own in rows.items()}
    form = MarketGridForm(request, initial=initial | {"name": name})
    if form.is_valid() and (
        upload := form.attempt(lambda: store_files(form.cleaned_data["name"], form.as_files(), request.user))
    ):
        return _stored(request, upload)
    title = f"Edit {snapshot}" if snapshot else "Type or paste a market"
    return render(request, "markets/grid.html", {"form": form, "title": title, "area": "markets", "parent": snapshot})
