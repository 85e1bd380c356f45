"""What an import would create, change and refuse."""

import hashlib
from dataclasses import dataclass, field
from typing import NamedTuple

from portfolios.descriptions import description
from portfolios.models import Portfolio
from pricing_engine import Trade
from pricing_engine.formats.converted import Converted
from pricing_engine.formats.trade_xml import write_trade
from pricing_engine.instruments.cautions import cautions
from valuation_platform.changes.log import side_by_side
from valuation_platform.web.formats import money
from valuation_platform.web.records import sha256

SHOWN = 500
_DIFFERENCES_SHOWN = 6


class Line(NamedTuple):
    deal_id: str
    place: str
    text: str
    remarks: list[str]


@dataclass
class Group:
    count: int = 0
    lines: list[Line] = field(default_factory=list)
    """The first of them."""


class Preview:
    def __init__(self, portfolio: Portfolio, converted: Converted) -> None:
        self._portfolio, self.notes = portfolio, converted.notes
        self.trades = [trade for trade in converted.trades if isinstance(trade, Trade)]
        self.refused, self.changed, self.created, self.unchanged = Group(), Group(), Group(), Group()
        rows = portfolio.contracts.values_list("deal_id", "current__sha256", "archived")
        known = {deal_id: (digest, archived) for deal_id, digest, archived in rows}
        seen = hashlib.sha256()
        for trade, place in zip(converted.trades, converted.places, strict=True):
            xml = write_trade(trade) if isinstance(trade, Trade) else ""
            old = known.get(trade.deal_id)
            group = self.refused if not xml else self.created if not old else self.changed
            group = self.unchanged if old == (sha256(xml), False) else group
            seen.update(repr((trade.deal_id, xml, old)).encode())
            group.count += 1
            if group.count <= SHOWN and not isinstance(trade, Trade):
                group.lines.append(Line(trade.deal_id, place, trade.message.removeprefix(f"{place}: "), []))
            elif group.count <= SHOWN and isinstance(trade, Trade) and group is not self.unchanged:
                remarks = self._differences(trade.deal_id, xml) if old else []
                group.lines.append(Line(trade.deal_id, place, _in_words(trade), [*remarks, *cautions(trade)]))
        self.fingerprint = seen.hexdigest()
        """An import books only what its preview showed."""

    def _differences(self, deal_id: str, xml: str) -> list[str]:
        contract = self._portfolio.contracts.select_related("current").get(deal_id=deal_id)
        rows = side_by_side({"xml": contract.version.xml}, {"xml": xml})
        found = [f"{term} was {old or 'empty'}, and becomes {new or 'empty'}." for term, old, new in rows if old != new]
        more = len(found) - _DIFFERENCES_SHOWN
        restored = ["It is archived, and will be restored."] * contract.archived
        return [*restored, *found[:_DIFFERENCES_SHOWN], *[f"{more} more terms change."] * (more > 0)]


def _in_words(trade: Trade) -> str:
    currency, notional, start, end = trade.product.outline
    life = f"{start} to {end}" if start else str(end)
    return f"{description(trade.product)}. {money(notional, currency)}, {life}. Counterparty: {trade.party_2}."
