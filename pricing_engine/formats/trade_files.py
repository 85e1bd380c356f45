"""Trades from any mix of trade XML, FpML and sheets, loose or in zips."""

import re
from collections import defaultdict
from collections.abc import Iterable

from pricing_engine.errors import InputError
from pricing_engine.formats.converted import Converted
from pricing_engine.formats.files import NamedFile, marked_encoding
from pricing_engine.formats.fpml.documents import NAMESPACE, read_fpml
from pricing_engine.formats.tabular.containers import TABLE_SUFFIXES, sheets_of, unpacked
from pricing_engine.formats.tabular.sheets import Sheet
from pricing_engine.formats.trade_sheets.reader import Mapped, read_trade_sheets
from pricing_engine.formats.trade_xml import MAX_TRADES, read_portfolio
from pricing_engine.instruments.trades import InvalidTrade


def _opening(file: NamedFile) -> str:
    return (
        file.content[:20_000].decode(marked_encoding(file.content) or "utf-8", errors="ignore").lstrip("\ufeff \t\r\n")
    )


class TradeFiles:
    def __init__(self, files: Iterable[NamedFile]) -> None:
        self._documents: list[NamedFile] = []
        self.sheets: list[Sheet] = []
        self._skipped: list[str] = []
        for file in files:
            for member in unpacked(file):
                if member is not file and not member.name.lower().endswith((".xml", *TABLE_SUFFIXES)):
                    self._skipped.append(f"{member.name} is neither XML nor a table, and is not used.")
                elif _opening(member).startswith("<") or member.name.lower().endswith(".xml"):
                    self._documents.append(member)
                else:
                    self.sheets += sheets_of(member, MAX_TRADES)

    def read(self, mapped: Mapped | None = None, client: str = "Client") -> Converted:
        """Raises InputError, which may be a question. `client` is party_1 where a sheet and its reading name none."""
        converted = Converted(notes=list(self._skipped))
        for file in self._documents:
            if re.search(f"xmlns(:\\w+)?\\s*=\\s*[\"']{re.escape(NAMESPACE)}", _opening(file)):
                read_fpml(file, converted)
            else:
                for trade in read_portfolio(file.content, name=file.name):
                    converted.add(trade, file.name)
        if self.sheets:
            read_trade_sheets(self.sheets, mapped or {}, client, converted)
        if not 0 < len(converted.trades) <= MAX_TRADES:
            raise InputError(
                f"The files hold {len(converted.trades):,} trades, and the limits are 1 to {MAX_TRADES:,}."
            )
        return _each_once(converted)


def _each_once(converted: Converted) -> Converted:
    """An exact repeat is dropped. Deals that share an ID and differ are all refused: nothing says which holds."""
    by_deal: dict[str, list[int]] = defaultdict(list)
    for number, trade in enumerate(converted.trades):
        by_deal[trade.deal_id].append(number)
    kept = Converted(notes=converted.notes)
    for deal_id, (first, *others) in by_deal.items():
        trade, places = converted.trades[first], "; ".join(converted.places[each] for each in (first, *others[:4]))
        if any(converted.trades[each] != trade for each in others):
            trade = InvalidTrade(deal_id, f"{places}: different deals have this ID. Give each its own.")
        elif others:
            kept.notes.append(f"{places}: {deal_id} is there more than once, and is taken once.")
        kept.add(trade, converted.places[first])
    return kept
