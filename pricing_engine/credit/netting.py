"""Which trades are closed out together."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from pricing_engine.credit.inputs import NettingSet
from pricing_engine.errors import InputError
from pricing_engine.instruments.balances import CashFlowSchedule, Holding
from pricing_engine.instruments.bonds import Bond
from pricing_engine.instruments.callables import CallableBond
from pricing_engine.instruments.trades import party_key

HELD_PRODUCTS = (Bond, CallableBond, Holding, CashFlowSchedule)
"""Their price or spread already holds their debtor's credit, and nothing nets against them."""


class Member(NamedTuple):
    deal_id: str
    counterparty: str
    is_held: bool


class Group(NamedTuple):
    """Without terms: a counterparty's trades that no netting set covers or, with no name either, holdings."""

    name: str
    counterparty: str
    terms: NettingSet | None
    deal_ids: list[str]


def check_sets(netting_sets: Sequence[NettingSet]) -> None:
    names: set[str] = set()
    taken: dict[tuple[str, str], str] = {}
    for each in netting_sets:
        if party_key(each.name) in names:
            raise InputError(f"Two netting sets are named {each.name}. Give each its own name.")
        names.add(party_key(each.name))
        for deal_id in dict.fromkeys(each.deal_ids or ("",)):
            other = taken.setdefault((party_key(each.counterparty), deal_id), each.name)
            if other != each.name:
                both = f"The netting sets {other} and {each.name} both"
                raise InputError(
                    f"{both} list {deal_id}. Keep it in one."
                    if deal_id
                    else f"{both} take every trade with {each.counterparty}. List the deal IDs of one of them."
                )


def grouped(members: Iterable[Member], netting_sets: Sequence[NettingSet]) -> list[Group]:
    """In order of name, and each group's trades in order of deal ID, whatever order they came in."""
    check_sets(netting_sets)
    by_deal: dict[tuple[str, str], NettingSet] = {}
    for each in netting_sets:
        bare = each.model_copy(update={"deal_ids": ()})
        by_deal |= {(party_key(each.counterparty), deal_id): bare for deal_id in each.deal_ids or ("",)}
    found: dict[tuple[str, str, NettingSet | None], list[str]] = defaultdict(list)
    spelling: dict[str, str] = {}
    for deal_id, counterparty, is_held in sorted(members):
        party = party_key(counterparty)
        terms = by_deal.get((party, deal_id)) or by_deal.get((party, ""))
        if is_held:
            found["", "", None].append(deal_id)
        elif terms is None:
            name = spelling.setdefault(party, counterparty)
            found[f"{name} (no netting set)", name, None].append(deal_id)
        else:
            found[terms.name if terms.nets else f"{terms.name}: {deal_id}", terms.counterparty, terms].append(deal_id)
    return sorted((Group(*key, deal_ids) for key, deal_ids in found.items()), key=lambda group: group.name)
