"""CVA and DVA as a study of a run. Each netting set is simulated whole, by one worker."""

from collections.abc import Iterator
from typing import Any

from pricing_engine import Trade
from pricing_engine.credit.adjustments import Adjuster, unvalued
from pricing_engine.credit.inputs import Assumptions, CreditCurve, NettingSet
from pricing_engine.credit.netting import Group
from pricing_engine.credit.results import joined
from pricing_engine.progress import part
from pricing_engine.results import OK
from pricing_engine.valuation.books import Valuer
from valuation_platform.accounts.models import User
from valuation_platform.credit.coverage import Coverage
from valuation_platform.credit.presentation import presentation
from valuation_platform.credit.study_form import CreditForm
from valuation_platform.studies.kinds import Kind, Plan, Presentation, StudyRequest, Tables
from valuation_platform.studies.models import Study
from valuation_platform.valuations.models import Run
from valuation_platform.valuations.runs import trades_in

_MOST_PARTS, _READ_AT_ONCE = 200, 2000


class CreditRequest(StudyRequest, Assumptions):
    """Rates and volatilities are decimals. Credit curves and netting sets are the client's, as they stand."""


class CreditAdjustment(Kind[CreditRequest]):
    name, title = "credit", "CVA and DVA"
    manual = "credit.md"
    summary = "How the value changes for the risk that a counterparty, or the client, fails to pay."
    form_type, request_type = CreditForm, CreditRequest
    form_template, template = "credit/new.html", "credit/study.html"

    def plan(self, run: Run, request: CreditRequest, author: User) -> Plan:
        coverage = Coverage(run)
        groups = [
            {
                "name": group.name,
                "counterparty": group.counterparty,
                "terms": group.terms and group.terms.model_dump(mode="json"),
                "version_ids": [coverage.results[deal_id].version_id for deal_id in group.deal_ids],
            }
            for group in coverage.groups
        ]
        used = dict.fromkeys(group.terms for group in coverage.groups if group.terms)
        size = len(groups) // _MOST_PARTS + 1
        inputs = {
            "curves": {row.counterparty: row.content for row in coverage.curves.values()},
            "sources": {row.counterparty: row.source for row in coverage.curves.values()},
            "netting_sets": [terms.model_dump(mode="json") for terms in used],
            "warnings": coverage.outside_the_run(),
        }
        return Plan(self.title, [groups[first : first + size] for first in range(0, len(groups), size)], inputs)

    def _adjuster(self, study: Study) -> Adjuster:
        run = study.run
        valuer = Valuer([], run.market_state.market, run.date, run.currency, run.parameter_version.parameters)
        curves = {name: [CreditCurve.model_validate(terms)] for name, terms in study.inputs["curves"].items()}
        return Adjuster(valuer, curves, self.request_of(study))

    def work(self, study: Study, task: Any) -> Tables:
        adjuster = self._adjuster(study)
        found: list[Tables] = []
        for done, group in enumerate(task):
            with part(done / len(task), (done + 1) / len(task)):
                found += _adjusted(study.run, adjuster, **group)
        return joined(found)

    def combine(self, study: Study, parts: Iterator[Tables]) -> Tables:
        unread = dict(study.run.results.filter(counterparty="").order_by("deal_id").values_list("deal_id", "message"))
        return joined([*parts, unvalued(unread), self._adjuster(study).credit_curves(list(study.inputs["curves"]))])

    def present(self, study: Study, tables: Tables) -> Presentation:
        return presentation(study, self.request_of(study), tables)


def _adjusted(
    run: Run, adjuster: Adjuster, name: str, counterparty: str, terms: Any, version_ids: list[int]
) -> Iterator[Tables]:
    trades: list[Trade] = []
    known: dict[str, Any] = {}
    for first in range(0, len(version_ids), _READ_AT_ONCE):
        ids = version_ids[first : first + _READ_AT_ONCE]
        read = trades_in(run, ids)
        trades += [trade for trade in read if isinstance(trade, Trade)]
        known.update(run.results.filter(version_id__in=ids, status=OK).values_list("deal_id", "npv"))
        yield unvalued({trade.deal_id: trade.message for trade in read if not isinstance(trade, Trade)})
    group = Group(name, counterparty, terms and NettingSet.model_validate(terms), [trade.deal_id for trade in trades])
    yield adjuster.adjust(group, trades, known)
