from collections import Counter
from typing import Any

from django.contrib import messages
from django.db.models import Count
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from portfolios.models import Client, Contract
from pricing_engine import InputError
from pricing_engine.instruments.trades import party_key
from valuation_platform.accounts.access import UserRequest, for_staff
from valuation_platform.credit.forms import CurveForm, NettingSetForm, quotes_grid
from valuation_platform.credit.models import CreditCurve, NettingSet
from valuation_platform.credit.records import remove, save_curve, save_netting_set
from valuation_platform.valuations.models import Run
from valuation_platform.web.forms import Form, posted, values_of


@for_staff
def credit(request: UserRequest, pk: int) -> HttpResponse:
    client = Client.objects.get_for(request.user, pk=pk)
    contracts = Contract.objects.filter(portfolio__client=client, portfolio__archived=False, archived=False)
    counts: Counter[str] = Counter()
    for name, count in contracts.values_list("counterparty").annotate(Count("pk")):
        counts[party_key(name)] += count
    curves = sorted(
        client.credit_curves.all(), key=lambda row: (party_key(row.counterparty), -row.terms.date.toordinal())
    )
    sets = sorted(client.netting_sets.all(), key=lambda row: row.terms.name)
    context = {
        "client": client,
        "curves": [(row, row.terms, not row.counterparty or counts[party_key(row.counterparty)]) for row in curves],
        "netting_sets": [(row, row.terms, counts[party_key(row.terms.counterparty)]) for row in sets],
    }
    return render(request, "credit/credit.html", context)


def _run_asking(request: UserRequest) -> Run | None:
    """The run from whose CVA form the user came, and to which they go back."""
    number = request.GET.get("run", "")
    return Run.objects.get_for(request.user, pk=int(number[:18])) if number.isdecimal() else None


def _way_back(run: Run | None, client: Client) -> str:
    return reverse("study-new", args=[run.pk, "credit"]) if run else reverse("credit", args=[client.pk])


def _page(request: UserRequest, form: Form, title: str, client: Client, back: str) -> HttpResponse:
    return render(request, "credit/form.html", {"form": form, "title": title, "client": client, "back": back})


@for_staff
def curve_new(request: UserRequest, pk: int) -> HttpResponse:
    client, run = Client.objects.get_for(request.user, pk=pk), _run_asking(request)
    name = request.GET.get("counterparty")
    initial = {"party": "client" if name == "" else "counterparty", "counterparty": name, "quotes": quotes_grid(None)}
    dated = {"date": run and run.date, "currency": client.reporting_currency}
    return _curve_form(request, CreditCurve(client=client), initial | dated)


@for_staff
def curve_edit(request: UserRequest, pk: int, *, as_copy: bool = False) -> HttpResponse:
    row = CreditCurve.objects.get_for(request.user, pk=pk)
    initial = values_of(row.terms) | {"source": row.source, "quotes": quotes_grid(row.terms)}
    initial |= {"party": "counterparty" if row.counterparty else "client", "counterparty": row.counterparty}
    if as_copy:
        return _curve_form(request, CreditCurve(client=row.client), initial | {"date": None})
    return _curve_form(request, row, initial)


def _curve_form(request: UserRequest, row: CreditCurve, initial: dict[str, Any]) -> HttpResponse:
    form, back = (
        CurveForm(posted(request), initial=initial, client=row.client),
        _way_back(_run_asking(request), row.client),
    )
    if terms := form.curve():
        try:
            save_curve(row, form.cleaned_data["counterparty"], form.cleaned_data["source"], terms, request.user)
        except InputError as error:
            form.add_error("date", str(error))
        else:
            messages.success(request, f"{row} is saved.")
            return redirect(back)
    return _page(request, form, "Credit curve", row.client, back)


@for_staff
def netting_set_new(request: UserRequest, pk: int) -> HttpResponse:
    client, name = Client.objects.get_for(request.user, pk=pk), request.GET.get("counterparty")
    initial = {"name": name, "counterparty": name, "currency": client.reporting_currency}
    return _netting_set_form(request, NettingSet(client=client), initial)


@for_staff
def netting_set_edit(request: UserRequest, pk: int) -> HttpResponse:
    row = NettingSet.objects.get_for(request.user, pk=pk)
    return _netting_set_form(request, row, values_of(row.terms) | {"deal_ids": "\n".join(row.terms.deal_ids)})


def _netting_set_form(request: UserRequest, row: NettingSet, initial: dict[str, Any]) -> HttpResponse:
    form = NettingSetForm(posted(request), initial=initial, client=row.client)
    back = _way_back(_run_asking(request), row.client)
    if terms := form.terms():
        try:
            save_netting_set(row, terms, request.user)
        except InputError as error:
            form.add_error(None, str(error))
        else:
            messages.success(request, f"{row} is saved.")
            return redirect(back)
    return _page(request, form, "Netting set", row.client, back)


@for_staff
@require_POST
def end(request: UserRequest, pk: int, model: type[CreditCurve] | type[NettingSet]) -> HttpResponse:
    row = model.objects.get_for(request.user, pk=pk)
    remove(row, request.user)
    messages.success(request, f"{row} is removed. The change log and earlier studies keep their copies.")
    return redirect("credit", row.client_id)
