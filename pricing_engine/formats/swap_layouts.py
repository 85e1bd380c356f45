"""Reads the swaps of a large file quickly: most have the same elements, in the same order, as an earlier one.

Whatever is out of the ordinary, or at fault, is left to the full reader, which explains it.
"""

from itertools import accumulate
from operator import itemgetter
from typing import NamedTuple

from lxml import etree

from pricing_engine.formats.xml_terms import Element
from pricing_engine.instruments.leg_patterns import OWN_TERMS, is_pattern, leg_like
from pricing_engine.instruments.legs import LEG_TYPES, AnyLeg
from pricing_engine.instruments.products import Swap
from pricing_engine.instruments.trades import Trade

_Markup = tuple[str, int]
_MOST_LAYOUTS = 500


class _LegLayout:
    """`first` is the place of the leg's first text among its trade's."""

    def __init__(self, model: type[AnyLeg], names: list[str], first: int) -> None:
        self._model, self._places = model, {name: place for place, name in enumerate(names, first)}
        self._shared = itemgetter(*(place for name, place in self._places.items() if name not in OWN_TERMS))
        # A leg that states no spread takes the zero that follows the texts.
        level = self._places.get("rate", self._places.get("spread", -1))
        self._own = itemgetter(*(self._places.get(name, -1) for name in OWN_TERMS[:3]), level)
        self._patterns: dict[tuple[str, ...], AnyLeg] = {}

    def leg(self, texts: list[str]) -> AnyLeg:
        shared = self._shared(texts)
        if (pattern := self._patterns.get(shared)) is not None:
            return leg_like(pattern, self._own(texts))
        leg = self._model.model_validate({name: texts[place] for name, place in self._places.items()})
        if is_pattern(leg):
            self._patterns[shared] = leg
        return leg


class _Layout(NamedTuple):
    header: list[str]
    legs: list[_LegLayout]

    def trade(self, texts: list[str]) -> Trade:
        header: dict[str, object] = dict(zip(self.header, texts, strict=False))
        texts.append("0")
        header["product"] = Swap.__pydantic_validator__.validate_python({"legs": [own.leg(texts) for own in self.legs]})
        trade: Trade = Trade.__pydantic_validator__.validate_python(header)
        return trade


def _split(element: Element) -> tuple[_Markup, list[str]]:
    """A trade's tags with the number of its texts, and those texts."""
    xml = etree.tostring(element, encoding="unicode", with_tail=False)
    pieces = xml.replace(">", "<").split("<")
    texts = [] if "&" in xml else list(filter(None, pieces[2::2]))
    return ("<".join(pieces[1::2]), len(texts)), texts


class SwapLayouts:
    def __init__(self) -> None:
        self._known: dict[_Markup, _Layout] = {}

    def read(self, element: Element) -> Trade | None:
        markup, texts = _split(element)
        try:
            return layout.trade(texts) if (layout := self._known.get(markup)) else None
        except ValueError:
            return None

    def learn(self, element: Element, trade: Trade) -> None:
        """From a trade that the full reader accepted."""
        if type(trade.product) is not Swap or element[1].tag != Swap.tag or len(self._known) == _MOST_LAYOUTS:
            return
        (header, swap), (markup, texts) = element, _split(element)
        fields = [[str(field.tag) for field in part] for part in (header, *swap)]
        # A list of steps, an empty element or an escaped character leaves the texts out of step with the fields.
        if [field.text for part in (header, *swap) for field in part] == texts:
            places = zip(swap, fields[1:], accumulate(map(len, fields)), strict=False)
            legs = [_LegLayout(LEG_TYPES[str(leg.tag)], names, first) for leg, names, first in places]
            self._known[markup] = _Layout(fields[0], legs)
