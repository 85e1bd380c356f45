"""The trades of an FpML document, and the parties to them."""

from collections import ChainMap
from typing import NamedTuple

from lxml import etree

from pricing_engine.formats.converted import Converted, checked
from pricing_engine.formats.files import NamedFile
from pricing_engine.formats.fpml.nodes import Node, TermRefusedError
from pricing_engine.formats.fpml.products import READERS
from pricing_engine.formats.reading import QuestionError
from pricing_engine.formats.trade_xml import MAX_TRADES
from pricing_engine.formats.xml_terms import Element, syntax_error, xml_bytes
from pricing_engine.instruments.trades import InvalidTrade, Trade

NAMESPACE = "http://www.fpml.org/"
_SIDES = [f"{{*}}{role}PartyReference" for role in ("payer", "receiver", "buyer", "seller")]
# Events that carry a trade which is not, or no longer, the deal as it stands.
_EVENTS = ("termination", "novation", "increase", "optionExercise", "optionExpiry", "withdrawal")


class _Party(NamedTuple):
    id: str
    name: str
    spellings: set[str]


def _party(element: Element) -> _Party:
    texts = [
        " ".join((each.text or "").split())
        for tag in ("partyName", "partyId")
        for each in element.iterchildren(f"{{*}}{tag}")
    ]
    names = [*filter(None, texts), element.get("id", "")]
    return _Party(names[-1], names[0], {name.casefold() for name in names})


def _parse(file: NamedFile) -> Element:
    parser = etree.XMLParser(resolve_entities=False, no_network=True, remove_comments=True, remove_pis=True)
    try:
        root = etree.fromstring(xml_bytes(file), parser)
    except etree.XMLSyntaxError as error:
        raise syntax_error(file, error) from None
    if root.getroottree().docinfo.doctype:
        raise file.error("a DOCTYPE is not allowed. Remove it.")
    if not str(root.tag).startswith(f"{{{NAMESPACE}FpML-5"):
        raise file.error("this is not FpML 5, the only version that can be read.", root.sourceline)
    for event in root.iterchildren(*(f"{{*}}{name}" for name in _EVENTS)):
        raise file.error(
            f"<{etree.QName(event).localname}> reports an event, and is no confirmation.", event.sourceline
        )
    return root


def read_fpml(file: NamedFile, converted: Converted) -> None:
    root = _parse(file)
    trades = list(root.iter("{*}trade"))
    if not 0 < len(trades) <= MAX_TRADES:
        raise file.error(f"the document must hold from one trade to the limit of {MAX_TRADES:,}.")
    parties = {party.id: party for party in map(_party, root.iterchildren("{*}party"))}
    dealing = {each.get("href") for trade in trades for each in trade.iter(*_SIDES)}
    offered = [party for party in parties.values() if party.id in dealing] or list(parties.values())
    chosen = [party for party in offered if " ".join(file.reading.party.casefold().split()) in party.spellings]
    if len(chosen) != 1:
        if not offered:
            raise file.error("the document names no <party>.")
        cause = (
            f"has no single party '{file.reading.party}'" if file.reading.party else "does not say whose side to take"
        )
        raise QuestionError(f"{file.name} {cause}.", "party", {party.name: party.name for party in offered})
    in_document = {each.get("id", ""): each for each in root.iterfind(".//*[@id]")}
    for number, element in enumerate(trades, 1):
        # Files that join several confirmations repeat their ids.
        own = {each.get("id", ""): each for each in element.iterfind(".//*[@id]")}
        node = Node(element, ChainMap(own, in_document), set())
        deal_id = _deal_id(element, chosen[0].id) or f"(trade {number})"
        try:
            trade: Trade | InvalidTrade = _trade(node, element, deal_id, chosen[0], parties)
        except ValueError as error:
            trade = InvalidTrade(deal_id, f"{file.place(getattr(error, 'line', node.line))}: {error}.")
        converted.add(trade, file.place(node.line))


def _deal_id(trade: Element, party: str) -> str:
    """The chosen party's own, if it has one."""
    identifiers = trade.findall("{*}tradeHeader/{*}partyTradeIdentifier")
    identifiers.sort(key=lambda each: all(own.get("href") != party for own in each.iterchildren("{*}partyReference")))
    texts = (each.findtext(".//{*}tradeId") or "" for each in identifiers)
    return " ".join(next(filter(str.strip, texts), "").split())[:200]


def _trade(node: Node, element: Element, deal_id: str, party: _Party, parties: dict[str, _Party]) -> Trade:
    names = [name for name in node.child_names() if name != "tradeHeader"]
    if not names or names[0] not in READERS:
        raise TermRefusedError(
            node[names[0]] if names else node, f"is not a product that can be read: {', '.join(READERS)}"
        )
    terms = node[names[0]]
    product = READERS[terms.name](terms, party.id)
    for unread in terms.unread():
        raise TermRefusedError(unread, "is a term that is not understood, and it may change the value")
    sides = (each.get("href", "") for part in element.iterchildren(f"{{*}}{terms.name}") for each in part.iter(*_SIDES))
    others = [parties[side].name if side in parties else side for side in dict.fromkeys(sides) if side != party.id]
    if len(others) != 1:
        raise TermRefusedError(terms, "is not between two parties")
    traded = node.get("tradeHeader/tradeDate")
    header = {"deal_id": deal_id, "party_1": party.name, "party_2": others[0], "trade_date": traded and traded.date}
    return checked(Trade, header | {"product": product})
