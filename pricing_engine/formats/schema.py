"""The XSD of trade and parameter XML, derived from the terms. `make schema` writes it to pricing.xsd."""

import sys

from lxml import etree
from lxml.builder import ElementMaker

from pricing_engine.formats.parameter_xml import ROOT
from pricing_engine.formats.trade_xml import EXERCISE_PART, FLOW, HEADER, LATER_DATES, SWAP_PART
from pricing_engine.formats.xml_terms import VERSION, Element, document, to_text
from pricing_engine.instruments.balances import CashFlow, CashFlowSchedule
from pricing_engine.instruments.bonds import Debt
from pricing_engine.instruments.callables import Terminable
from pricing_engine.instruments.fields import FieldSpec, Kind, Terms, describe
from pricing_engine.instruments.legs import LEG_TYPES, Step
from pricing_engine.instruments.options import CapFloor, Swaption
from pricing_engine.instruments.products import Legged, Product, Swap
from pricing_engine.instruments.trades import PRODUCT_TYPES, Trade
from pricing_engine.parameters import Parameters

_NAMESPACE = "http://www.w3.org/2001/XMLSchema"
xs = ElementMaker(namespace=_NAMESPACE, nsmap={"xs": _NAMESPACE})

_TYPES = {Kind.FLAG: "xs:boolean", Kind.DATE: "xs:date", Kind.WHOLE: "xs:integer"} | dict.fromkeys(
    (Kind.NUMBER, Kind.MONEY, Kind.PERCENT, Kind.BASIS_POINTS), "xs:double"
)
_MANY = {"minOccurs": "0", "maxOccurs": "unbounded"}


def _field(spec: FieldSpec) -> Element:
    element: Element = xs.element(name=spec.name)
    if spec.choices:
        choices = [xs.enumeration(value=choice) for choice in spec.choices]
        element.append(xs.simpleType(xs.restriction(*choices, base="xs:token")))
    else:
        element.set("type", _TYPES.get(spec.kind, "xs:token"))
    if not spec.required:
        element.set("minOccurs", "0")
    if spec.default is not None:
        element.set("default", to_text(spec.default))
    return element


def _fields(model: type[Terms], *more: Element) -> Element:
    fields: Element = xs.all(*map(_field, describe(model).values()), *more)
    return fields


def _typed(name: str, **attributes: str) -> Element:
    element: Element = xs.element(name=name, type=name, **attributes)
    return element


def _repeating(model: type[Product], *parts: str) -> Element:
    """XSD 1.0 cannot both repeat these parts and count the other fields."""
    content = xs.choice(*map(_field, describe(model).values()), *map(_typed, parts), maxOccurs="unbounded")
    element: Element = xs.complexType(content, name=model.tag)
    return element


def build_schema() -> bytes:
    def version() -> Element:
        attribute: Element = xs.attribute(name="version", type="xs:token", fixed=VERSION)
        return attribute

    def any_product() -> Element:
        choice: Element = xs.choice(*map(_typed, PRODUCT_TYPES))
        return choice

    exercise_fields = (_field(spec) for name, spec in describe(Swaption).items() if name != LATER_DATES)
    either_order = xs.choice(xs.sequence(_typed(HEADER), any_product()), xs.sequence(any_product(), _typed(HEADER)))
    root = xs.schema(
        xs.element(xs.complexType(xs.sequence(_typed("trade", **_MANY)), version()), name="portfolio"),
        xs.element(xs.complexType(_fields(Parameters), version()), name=ROOT),
        xs.complexType(either_order, name="trade"),
        xs.complexType(_fields(Trade), name=HEADER),
        xs.complexType(xs.choice(*map(_typed, LEG_TYPES), maxOccurs="unbounded"), name=Swap.tag),
        *(
            xs.complexType(_fields(model), name=tag)
            for tag, model in PRODUCT_TYPES.items()
            if not issubclass(model, Legged | CashFlowSchedule)
        ),
        *(_repeating(model, *LEG_TYPES) for model in PRODUCT_TYPES.values() if issubclass(model, Debt | Terminable)),
        _repeating(CashFlowSchedule, FLOW),
        xs.complexType(_fields(CashFlow), name=FLOW),
        xs.complexType(xs.all(_typed(SWAP_PART), _typed(EXERCISE_PART)), name=Swaption.tag),
        xs.complexType(xs.all(*(_typed(leg.tag) for leg in Swaption.leg_types)), name=SWAP_PART),
        # XSD 1.0 cannot both repeat the exercise date and count the other fields.
        xs.complexType(xs.choice(*exercise_fields, maxOccurs="unbounded"), name=EXERCISE_PART),
        xs.complexType(
            _fields(CapFloor, *(_typed(leg.tag, minOccurs="0") for leg in CapFloor.leg_types)), name=CapFloor.tag
        ),
        *(xs.complexType(_fields(model, _typed("steps", minOccurs="0")), name=tag) for tag, model in LEG_TYPES.items()),
        xs.complexType(xs.sequence(_typed("step", **_MANY)), name="steps"),
        xs.complexType(_fields(Step), name="step"),
    )
    etree.cleanup_namespaces(root)
    return document(root)


if __name__ == "__main__":
    sys.stdout.buffer.write(build_schema())
