"""Reads the swaps of a large file quickly: most have the same markup as an earlier one, around other values.

They are lifted out of the file before it is parsed, and a marker keeps their place and their lines. Whatever is out of
the ordinary, or at fault, stays for the full reader, which explains it.
"""

import re
from collections.abc import Callable, Iterator
from itertools import accumulate
from operator import itemgetter
from typing import NamedTuple

from lxml import etree

from pricing_engine.formats.xml_terms import Element, ElementError
from pricing_engine.instruments.leg_patterns import OWN_TERMS, is_pattern, leg_like
from pricing_engine.instruments.legs import LEG_TYPES, AnyLeg
from pricing_engine.instruments.products import Swap
from pricing_engine.instruments.trades import InvalidTrade, Trade

MARKER = "lifted-run"
_OPENING, _CLOSING = b"<trade>", b"</trade>"
_VALUE = re.compile(">([^<>\x00-\x20\ufffe\uffff][^<>\x00-\x1f\ufffe\uffff]*+)</")
_OTHER_ENCODING = re.compile(rb"""<\?xml[^>]*encoding\s*=\s*["'](?!utf-8["'])""", re.IGNORECASE)
_MOST_LAYOUTS = 500
# The parser takes a run's line ends as one text, and limits the length of that.
_LONGEST_RUN = 1000

Run = list[tuple[int | None, Trade | InvalidTrade]]
"""Trades that follow each other, with the line of each."""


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


class _Layouts:
    def __init__(self, read_in_full: Callable[[Element], Trade]) -> None:
        self._read_in_full = read_in_full
        self._known: dict[str, _Layout | None] = {}
        self._seen: set[int] = set()

    def read(self, xml: str) -> Trade | None:
        """Raises ValueError."""
        pieces = _VALUE.split(xml)
        markup, texts = "\0".join(pieces[::2]), pieces[1::2]
        if "&" in xml:
            if xml.count("&") != xml.count("&amp;"):
                return None
            texts = [text.replace("&amp;", "&") for text in texts]
        if markup not in self._known and len(self._known) < _MOST_LAYOUTS:
            # Learning costs a full reading, which a layout that occurs once would not repay.
            if hash(markup) in self._seen:
                self._known[markup] = self._learn(xml, texts)
            self._seen.add(hash(markup))
        layout = self._known.get(markup)
        return layout.trade(texts) if layout and "\0" not in xml else None

    def _learn(self, xml: str, texts: list[str]) -> _Layout | None:
        if "<!" in xml or "<?" in xml:
            return None
        try:
            self._read_in_full(element := etree.fromstring(xml))
        except (etree.XMLSyntaxError, ElementError):
            return None
        header, swap = element
        # A list of steps, or an empty element, leaves the texts out of step with the fields.
        if swap.tag != Swap.tag or [field.text for part in (header, *swap) for field in part] != texts:
            return None
        fields = [[str(field.tag) for field in part] for part in (header, *swap)]
        places = zip(swap, fields[1:], accumulate(map(len, fields)), strict=False)
        return _Layout(fields[0], [_LegLayout(LEG_TYPES[str(leg.tag)], names, first) for leg, names, first in places])


def _swaps(content: bytes, layouts: _Layouts) -> Iterator[tuple[int, int, Trade]]:
    """Each with its first and last place in the file."""
    encoding, end = "ascii" if _OTHER_ENCODING.match(content) else "utf-8", 0
    while (start := content.find(_OPENING, end)) >= 0 and (end := content.find(_CLOSING, start)) >= 0:
        end += len(_CLOSING)
        try:
            trade = (
                layouts.read(content[start:end].decode(encoding)) if content.find(b"<swap>", start, end) > 0 else None
            )
        except ValueError:
            continue
        if trade:
            yield start, end, trade


def lift_swaps(content: bytes, read_in_full: Callable[[Element], Trade]) -> tuple[bytes, dict[str, Run]]:
    """What is left of the file, and the run that each <trade> with a `MARKER` attribute stands for.

    The parser still decides what a marker is part of, so a run inside a comment is never asked for.
    """
    runs: dict[str, Run] = {}
    if b"<![CDATA[" in content or MARKER.encode() in content:
        return content, runs
    kept: list[bytes] = []
    run: Run = []
    line, done = 1, 0
    for start, end, trade in _swaps(content, _Layouts(read_in_full)):
        between, own_lines = content[done:start], content.count(b"\n", start, end)
        if 0 < len(run) < _LONGEST_RUN and not between.strip(b" \t\r\n"):
            # The marker moves to the run's last trade, whose line a message about what follows it gives.
            marker, kept[-2] = kept[-2], b""
        else:
            marker = f'<trade {MARKER}="{len(runs)}"/>'.encode()
            run = runs.setdefault(str(len(runs)), [])
        kept += between, marker, b"\n" * own_lines
        line += between.count(b"\n")
        run.append((line, trade))
        line, done = line + own_lines, end
    return b"".join([*kept, content[done:]]), runs
