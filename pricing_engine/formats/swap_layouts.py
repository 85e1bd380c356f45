"""Reads the swaps of a large file quickly: most have the same elements, in the same order, as an earlier one.

Only the walk over the elements is saved. Every term is validated as usual, and whatever is out of the ordinary is left
to the full reader, which explains faults.
"""

import re
from typing import NamedTuple

from lxml import etree
from pydantic import ValidationError

from pricing_engine.formats.xml_terms import Element
from pricing_engine.instruments.legs import LEG_TYPES, AnyLeg
from pricing_engine.instruments.products import Swap
from pricing_engine.instruments.trades import Trade

_VALUE = re.compile(r">([^<&\s][^<&]*+)(?<!\s)<")
_MOST_LAYOUTS = 500


class _Layout(NamedTuple):
    header: list[str]
    legs: list[tuple[type[AnyLeg], list[str]]]

    def trade(self, texts: list[str]) -> Trade:
        rest = iter(texts)
        header: dict[str, object] = dict(zip(self.header, rest, strict=False))
        legs = [
            model.__pydantic_validator__.validate_python(dict(zip(names, rest, strict=False)))
            for model, names in self.legs
        ]
        header["product"] = Swap.__pydantic_validator__.validate_python({"legs": legs})
        trade: Trade = Trade.__pydantic_validator__.validate_python(header)
        return trade


def _split(element: Element) -> tuple[str, list[str]]:
    """A trade's markup, and the texts in it."""
    pieces = _VALUE.split(etree.tostring(element, encoding="unicode", with_tail=False))
    return "\0".join(pieces[::2]), pieces[1::2]


class SwapLayouts:
    def __init__(self) -> None:
        self._known: dict[str, _Layout] = {}

    def read(self, element: Element) -> Trade | None:
        markup, texts = _split(element)
        try:
            return self._known[markup].trade(texts) if markup in self._known else None
        except ValidationError:
            return None

    def learn(self, element: Element, trade: Trade) -> None:
        """From a trade that the full reader accepted."""
        if type(trade.product) is not Swap or element[1].tag != Swap.tag or len(self._known) == _MOST_LAYOUTS:
            return
        (header, swap), (markup, texts) = element, _split(element)
        fields = [[str(field.tag) for field in part] for part in (header, *swap)]
        # A list of steps, an empty element or an escaped character leaves the texts out of step with the fields.
        if [field.text for part in (header, *swap) for field in part] == texts:
            self._known[markup] = _Layout(
                fields[0], [*zip((LEG_TYPES[str(leg.tag)] for leg in swap), fields[1:], strict=True)]
            )
