"""Portfolios as XML."""

from collections.abc import Iterable
from typing import Any

from lxml import etree

from pricing_engine.formats.files import FileSource, NamedFile, load
from pricing_engine.formats.swap_layouts import MARKER, lift_swaps
from pricing_engine.formats.xml_terms import (
    VERSION,
    Element,
    ElementError,
    build,
    children,
    document,
    read_fields,
    read_terms,
    top_elements,
    unknown_element,
    write_fields,
    xml_bytes,
)
from pricing_engine.instruments.balances import CashFlow, CashFlowSchedule
from pricing_engine.instruments.fields import describe
from pricing_engine.instruments.legs import LEG_TYPES, AnyLeg, BulletLeg, Step
from pricing_engine.instruments.options import Swaption
from pricing_engine.instruments.products import Legged, Product
from pricing_engine.instruments.trades import PRODUCT_TYPES, InvalidTrade, Trade

MAX_TRADES = 250_000
HEADER, SWAP_PART, EXERCISE_PART = "trade_header", "swap_information", "exercise_information"
LATER_DATES = "later_exercise_dates"
FLOW = "flow"


def read_portfolio(source: FileSource, *, name: str = "portfolio.xml") -> list[Trade | InvalidTrade]:
    """The trades of a file, or of its bytes, which messages then call `name`.

    A trade with faulty terms comes back as an InvalidTrade. A file that is unusable as a whole raises InputError.
    """
    file = load(source, name)
    if file.content.count(b"</trade>") > MAX_TRADES:
        raise file.error(f"the portfolio is past the limit of {MAX_TRADES:,} trades. Split it.")
    trades: list[Trade | InvalidTrade] = []
    lines: dict[str, int | None] = {}
    rest, runs = lift_swaps(xml_bytes(file), _read_trade)
    for element in top_elements(NamedFile(file.name, rest), "portfolio"):
        if element.tag != "trade":
            raise file.error(f"<portfolio> holds only <trade> elements, not <{element.tag!s}>.", element.sourceline)
        lifted = runs.get(element.get(MARKER, ""))
        for line, trade in lifted or [(element.sourceline, _read_or_reject(file, element, len(trades) + 1))]:
            if trade.deal_id in lines:
                cause = f"the deal_id '{trade.deal_id}' is also that of line {lines[trade.deal_id]}. Give each its own."
                raise file.error(cause, line)
            lines[trade.deal_id] = line
            trades.append(trade)
        if len(trades) > MAX_TRADES:
            raise file.error(f"the portfolio is past the limit of {MAX_TRADES:,} trades. Split it.")
    return trades


def _read_or_reject(file: NamedFile, element: Element, number: int) -> Trade | InvalidTrade:
    try:
        return _read_trade(element)
    except ElementError as error:
        deal_id = " ".join((element.findtext(f"{HEADER}/deal_id") or "").split())[:200]
        return InvalidTrade(deal_id or f"(trade {number})", error.explain(file))


def _read_trade(element: Element) -> Trade:
    parts = children(element)
    headers, products = [part for part in parts if part.tag == HEADER], [part for part in parts if part.tag != HEADER]
    for part in products:
        if part.tag not in PRODUCT_TYPES:
            raise unknown_element(part, [HEADER, *PRODUCT_TYPES])
    if len(headers) != 1 or len(products) != 1:
        raise ElementError((element, f"<trade> needs one <{HEADER}> and one of {', '.join(PRODUCT_TYPES)}"))
    fields = read_fields(Trade, children(headers[0]))
    return build(Trade, headers[0], fields | {"product": _read_product(products[0])})


def _read_product(element: Element) -> Product:
    model = PRODUCT_TYPES[str(element.tag)]
    if model is CashFlowSchedule:
        parts = children(element)
        flows = [read_terms(CashFlow, part) for part in parts if part.tag == FLOW]
        return build(
            model, element, read_fields(model, (part for part in parts if part.tag != FLOW)) | {"flows": flows}
        )
    if not issubclass(model, Legged):
        return read_terms(model, element)
    if model is Swaption:
        legs, fields = _swaption_parts(element)
    else:
        parts = children(element)
        legs, fields = (
            [part for part in parts if (part.tag in describe(model)) == is_field] for is_field in (False, True)
        )
    return build(model, element, read_fields(model, fields) | {"legs": [_read_leg(leg, model) for leg in legs]})


def _swaption_parts(element: Element) -> tuple[list[Element], list[Element]]:
    parts = {str(part.tag): part for part in children(element)}
    for tag, part in parts.items():
        if tag not in (SWAP_PART, EXERCISE_PART):
            raise unknown_element(part, [SWAP_PART, EXERCISE_PART])
    if len(parts) != 2 or len(element) != 2:
        raise ElementError((element, f"<swaption> needs one <{SWAP_PART}> and one <{EXERCISE_PART}>"))
    # A Bermudan repeats the element.
    if later := parts[EXERCISE_PART].findall("exercise_date")[1:]:
        text = " ".join(read_fields(Swaption, [date]).get("exercise_date", "") for date in later)
        later[0].tag, later[0].text = LATER_DATES, text
        for date in later[1:]:
            parts[EXERCISE_PART].remove(date)
    return children(parts[SWAP_PART]), children(parts[EXERCISE_PART])


def _read_leg(element: Element, product: type[Legged]) -> AnyLeg:
    if element.tag not in LEG_TYPES:
        raise unknown_element(element, [*(leg.tag for leg in product.leg_types), *describe(product)])
    model, parts = LEG_TYPES[str(element.tag)], children(element)
    lists = [part for part in parts if part.tag == "steps"]
    fields: dict[str, Any] = read_fields(model, [part for part in parts if part.tag != "steps"] if lists else parts)
    if len(lists) > 1:
        raise ElementError((lists[1], "<steps> appears twice; put every step in one"))
    if lists:
        fields["steps"] = [_read_step(step) for step in children(lists[0])]
    leg: AnyLeg = build(model, element, fields)
    return leg


def _read_step(element: Element) -> Step:
    if element.tag != "step":
        raise unknown_element(element, ["step"])
    return read_terms(Step, element)


def trade_element(trade: Trade) -> Element:
    element = etree.Element("trade")
    write_fields(etree.SubElement(element, HEADER), trade, ("deal_id", "party_1", "party_2"))
    product = etree.SubElement(element, trade.product.tag)
    if isinstance(trade.product, Swaption):
        product, exercise = etree.SubElement(product, SWAP_PART), etree.SubElement(product, EXERCISE_PART)
        write_fields(exercise, trade.product, ("exercise_date", "type"))
        etree.strip_elements(exercise, LATER_DATES)
        for place, date in enumerate(trade.product.later_exercise_dates, 1):
            exercise.insert(place, etree.Element("exercise_date"))
            exercise[place].text = str(date)
    else:
        write_fields(product, trade.product)
    for flow in trade.product.flows if isinstance(trade.product, CashFlowSchedule) else ():
        write_fields(etree.SubElement(product, FLOW), flow)
    for leg in trade.product.legs if isinstance(trade.product, Legged) else ():
        own = etree.SubElement(product, leg.tag)
        essentials = ("direction", "currency", "notional", "start_date", "end_date", "frequency", "calendar")
        write_fields(own, leg, essentials if isinstance(leg, BulletLeg) else (*essentials, "day_count"))
        if leg.steps:
            steps = etree.SubElement(own, "steps")
            for step in leg.steps:
                write_fields(etree.SubElement(steps, "step"), step)
    return element


def write_portfolio(trades: Iterable[Trade]) -> bytes:
    """UTF-8 XML that `read_portfolio` reads back as the same trades."""
    root = etree.Element("portfolio", version=VERSION)
    root.extend(map(trade_element, trades))
    return document(root)


def write_trade(trade: Trade) -> str:
    """One <trade> element, the same text for the same terms."""
    element = trade_element(trade)
    etree.indent(element, level=1)
    return etree.tostring(element, encoding="unicode")


def join_trades(elements: Iterable[str]) -> bytes:
    """A portfolio of trades that `write_trade` wrote."""
    body = "".join(f"  {element}\n" for element in elements)
    return f"<?xml version='1.0' encoding='UTF-8'?>\n<portfolio version=\"{VERSION}\">\n{body}</portfolio>\n".encode()
