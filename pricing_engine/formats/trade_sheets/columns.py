"""The columns of a trade sheet, and the headers that stand for them."""

import re
from typing import NamedTuple

from pricing_engine.formats.tabular.cells import MULTIPLES
from pricing_engine.formats.tabular.tables import column_name
from pricing_engine.instruments.fields import FieldSpec, Kind, describe
from pricing_engine.instruments.legs import LEG_TYPES
from pricing_engine.instruments.trades import PRODUCT_TYPES, Trade


def _own(name: str, title: str, text: str, kind: Kind = Kind.TEXT) -> dict[str, FieldSpec]:
    return {name: FieldSpec(name, title, text, kind, (), required=False, default=None)}


_CALLERS = ("client", "counterparty", "issuer", "holder")
PRODUCTS_IN_WORDS = (
    "swap, FRA, FX forward, FX swap, swaption, cancellable swap, cap, floor, collar, bond, callable bond, asset swap, "
    "bond forward, cash-flow schedule or holding"
)
LEG_TERMS = {name: spec for leg in LEG_TYPES.values() for name, spec in describe(leg).items()}
LEG_TERMS |= _own("kind", "Kind of leg", "fixed, floating, cms or bullet. If empty, the leg's other columns tell.")
TERMS = (
    describe(Trade)
    | _own("product", "Product", f"One of {PRODUCTS_IN_WORDS}.")
    | {name: spec for product in PRODUCT_TYPES.values() for name, spec in describe(product).items()}
    | _own("position", "Position", "Bought (long) or sold (short).", Kind.CHOICE)
    | {"call_right": FieldSpec("call_right", "Who may end it", "", Kind.CHOICE, _CALLERS, required=False, default=None)}
    | LEG_TERMS
    | _own("strike", "Strike", "Of a swaption, a cap or a floor.", Kind.PERCENT)
    | _own("pair", "Currency pair", "Such as EUR/USD, with a position, a notional and a rate, in place of amounts.")
    | _own("index_tenor", "Tenor of the index", "If the index's name has none.")
    | _own(
        "date",
        "Date of a step",
        "On the sheet of steps: the start of the first period that it holds for, or a cash flow's date.",
        Kind.DATE,
    )
    | _own("leg", "Leg of a step", "On the sheet of steps: the leg's number. If empty, every leg that has the term.")
)
del TERMS["kind"]
_PREFIXED = re.compile(r"(fixed|floating|pay|receive|leg\d{1,3})_(.+)")

_ALIASES = {
    other: name
    for name, others in {
        "deal_id": "id deal trade trade_id ref reference deal_ref trade_ref deal_no deal_number trade_no trade_number "
        "contract_id contract_no contract_number",
        "product": "product_type instrument instrument_type trade_type deal_type type",
        "party_1": "client entity",
        "party_2": "counterparty counter_party bank cpty",
        "direction": "side pay_receive pay_rec payer_receiver pay_receive_fixed pay_rec_fixed pay_or_receive",
        "position": "buy_sell bought_sold long_short",
        "currency": "ccy cur",
        "notional": "nominal notional_amount principal nominal_amount outstanding outstanding_notional "
        "face_value face_amount",
        "start_date": "start effective effective_date issue_date",
        "end_date": "end maturity maturity_date termination termination_date",
        "date": "step_date from",
        "rate": "coupon coupon_rate swap_rate forward_rate contract_rate agreed_rate",
        "index": "reference_rate rate_index rate_option",
        "spread": "margin",
        "frequency": "freq",
        "payment_frequency": "payment_freq",
        "day_count": "daycount dcc basis day_count_fraction day_count_convention day_basis",
        "calendar": "calendars holidays business_days business_centres business_centers holiday_calendar",
        "business_day_convention": "bdc convention date_adjustment",
        "end_of_month": "eom",
        "exercise_date": "expiry expiry_date expiration_date option_expiry",
        "later_exercise_dates": "exercise_dates",
        "call_dates": "call_date cancellation_dates break_dates",
        "type": "settlement settlement_type",
        "strike": "strike_rate",
        "cap_rate": "cap cap_strike",
        "floor_rate": "floor floor_strike",
        "pair": "currency_pair ccy_pair",
        "settlement_date": "value_date",
        "buy_currency": "buy_ccy bought_currency currency_bought",
        "sell_currency": "sell_ccy sold_currency currency_sold",
        "buy_amount": "bought_amount amount_bought",
        "sell_amount": "sold_amount amount_sold",
        "identifier": "isin cusip",
        "clean_price": "price",
        "delivery_price": "forward_price",
        "third_party_value": "bank_value bank_s_value counterparty_value",
    }.items()
    for other in others.split()
}
_SIDES = {
    "fix": "fixed",
    "float": "floating",
    "flt": "floating",
    "variable": "floating",
    "rec": "receive",
    "paid": "pay",
}
_UNITS = {"%": "percent", "percent": "percent", "pct": "percent", "bp": "bp", "bps": "bp", "decimal": "decimal"}
_POWERS = MULTIPLES | {"million": 6, "millions": 6, "thousands": 3, "000": 3, "000s": 3}
_SUFFIX = re.compile(
    r"(.+?)[\s_,]*(?:[(\[]([^()\[\]]*)[)\]]|(?:\bin )?(%|(?<![a-z])(?:bps?|pct|percent|millions|thousands)))\s*",
    re.IGNORECASE,
)


class Units(NamedTuple):
    """What a header says of its figures."""

    rate: str = ""
    power_of_ten: int = 0
    currency: str = ""


def split_header(header: str) -> tuple[str, Units]:
    """A bracket that is not understood stays in the name, so that the header matches nothing by itself."""
    match, units = _SUFFIX.fullmatch(header), Units()
    for word in re.findall(r"%|[^\W_]+", match[2] or match[3] or "") if match else ():
        if word.lower() in _UNITS:
            units = units._replace(rate=_UNITS[word.lower()])
        elif word.lower() in _POWERS:
            units = units._replace(power_of_ten=_POWERS[word.lower()])
        elif re.fullmatch("[A-Z]{3}", word):
            units = units._replace(currency=word)
        elif word.lower() != "in":
            return header, Units()
    return (match[1] if match else header), units


def spec_of(column: str) -> FieldSpec | None:
    match = None if column in TERMS else _PREFIXED.fullmatch(column)
    return LEG_TERMS.get(match[2]) if match else TERMS.get(column)


def column_for(header: str) -> str:
    """Empty if the header is not known."""
    name = column_name(split_header(header)[0])
    if name in _ALIASES or name in TERMS:
        # A client's Type is the product, so a swaption's own type goes by Settlement.
        return _ALIASES.get(name, name)
    side, _, rest = re.sub(r"^leg_?(\d+)", r"leg\1", name).partition("_")
    side, rest = _SIDES.get(side, side), rest.removeprefix("leg_")
    if (side, rest) == ("floating", "rate"):
        return "index"
    column = f"{side}_{'kind' if rest == 'type' else _ALIASES.get(rest, rest)}"
    return column if spec_of(column) else ""


def header_for(column: str) -> str:
    return "settlement" if column == "type" else column
