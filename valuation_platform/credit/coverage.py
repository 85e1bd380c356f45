"""A run's trades in their netting sets, with the credit curves that serve on its date. Nothing here prices."""

from collections import Counter
from functools import cached_property, reduce
from operator import or_
from typing import NamedTuple

from django.db.models import BooleanField, ExpressionWrapper, Q

from portfolios.models import Contract
from pricing_engine.credit.dynamics import based, factors_of
from pricing_engine.credit.inputs import conventional
from pricing_engine.credit.netting import HELD_PRODUCTS, Group, Member, grouped
from pricing_engine.credit.parties import CLIENT
from pricing_engine.instruments.trades import party_key
from pricing_engine.results import MATURED
from valuation_platform.credit.models import CreditCurve
from valuation_platform.valuations.models import Run
from valuation_platform.web.formats import count_of


def _is_held(xml_field: str) -> Q:
    return reduce(or_, (Q(**{f"{xml_field}__contains": f"<{product.tag}>"}) for product in HELD_PRODUCTS))


class _Result(NamedTuple):
    deal_id: str
    counterparty: str
    is_held: bool
    version_id: int
    status: str
    trade_currency: str


class Standing(NamedTuple):
    """What one counterparty has, and lacks."""

    name: str
    trades: int
    netting_sets: list[str]
    lacks_netting_set: bool
    curve: CreditCurve | None


class Coverage:
    def __init__(self, run: Run) -> None:
        self.run, self._client = run, run.portfolio.client
        marked = run.results.annotate(is_held=ExpressionWrapper(_is_held("version__xml"), BooleanField()))
        rows = map(_Result._make, marked.exclude(counterparty="").values_list(*_Result._fields))
        self.results = {row.deal_id: row for row in rows}
        self.netting_sets = [row.terms for row in self._client.netting_sets.order_by("pk")]
        self.groups = grouped((Member(*row[:3]) for row in self.results.values()), self.netting_sets)

    @cached_property
    def _live(self) -> list[tuple[Group, list[_Result]]]:
        rows = ([self.results[deal_id] for deal_id in group.deal_ids] for group in self.groups)
        live = ([row for row in own if row.status != MATURED] for own in rows)
        return [(group, own) for group, own in zip(self.groups, live, strict=True) if own and group.name]

    @cached_property
    def curves(self) -> dict[str, CreditCurve]:
        """By party key: the latest that is not after the valuation date."""
        parties = {CLIENT, *(party_key(group.counterparty) for group, _ in self._live)}
        dated = sorted(((row.terms.date, row) for row in self._client.credit_curves.all()), key=lambda pair: pair[0])
        found = {party_key(row.counterparty): row for date, row in dated if date <= self.run.date}
        return {party: row for party, row in found.items() if party in parties}

    def standings(self) -> list[Standing]:
        by_party: dict[str, list[tuple[Group, list[_Result]]]] = {}
        for group, own in self._live:
            by_party.setdefault(party_key(group.counterparty), []).append((group, own))
        return [
            Standing(
                groups[0][0].counterparty,
                sum(len(own) for _, own in groups),
                list(dict.fromkeys(group.terms.name for group, _ in groups if group.terms)),
                any(group.terms is None for group, _ in groups),
                self.curves.get(party),
            )
            for party, groups in sorted(by_party.items())
        ]

    def factors(self) -> list[list[str]]:
        """The currencies and pairs that each simulation will move."""
        currencies = {
            tuple(based([code for row in own for code in row.trade_currency.split("/")], self.run.currency))
            for _, own in self._live
        }
        return [[conventional(factor)[0] for factor in factors_of(own)] for own in sorted(currencies)]

    def outside_the_run(self) -> list[str]:
        """Netting is by agreement, not by portfolio, so a run may hold only a part of a set."""
        others = Contract.objects.filter(
            ~_is_held("current__xml"),
            portfolio__client=self._client,
            portfolio__archived=False,
            archived=False,
            end_date__gt=self.run.date,
        ).exclude(pk__in=self.run.results.values("version__contract"))
        # A copy of a portfolio has the same deals again.
        valued = set(self.run.results.values_list("deal_id", "counterparty"))
        members = (Member(*row, False) for row in sorted(set(others.values_list("deal_id", "counterparty")) - valued))
        here = {group.name for group, _ in self._live if group.terms and group.terms.nets}
        counts = Counter({group.name: len(group.deal_ids) for group in grouped(members, self.netting_sets)})
        return [
            f"{name}: the client has {count_of(count, 'more contract')} under this netting set, outside this run. "
            "To net them too, copy the portfolios into one with Copy, and value that."
            for name, count in counts.items()
            if name in here
        ]
