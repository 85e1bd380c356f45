"""FpML elements that remember being read, so that none can be passed over by mistake."""

import datetime as dt
import math
import re
from collections.abc import Iterator, Mapping
from typing import TypeVar

from lxml import etree

from pricing_engine.dates.days import EARLIEST, LATEST
from pricing_engine.formats.xml_terms import Element

Meaning = TypeVar("Meaning")
# Names, sources and procedure: none of them changes an amount or a date.
_NOT_ECONOMIC = re.compile(
    "productType|productId|(primary|secondary)?[aA]ssetClass|(payer|receiver|buyer|seller)AccountReference|"
    "calculationAgent|exerciseProcedure|(earliestExercise|latestExercise|expiration|cashSettlementValuation)Time|"
    "(calculationPeriod|payment|reset)DatesReference|dateRelativeTo|adjustedDate|adjustedPaymentDate|fxSpotRateSource|"
    "settlementInformation|settlementRateSource|cashSettlementReferenceBanks|quotationRateType|paymentType|"
    "dealtCurrency|tenorName|tenorPeriod|swaptionAdjustedDates|cashSettlementValuationDate|disruption"
)


class TermRefusedError(ValueError):
    def __init__(self, node: "Node", cause: str) -> None:
        super().__init__(f"<{node.name}> {cause}")
        self.line = node.line


class Node:
    def __init__(self, element: Element, by_id: Mapping[str, Element], read: set[Element]) -> None:
        self._element, self._by_id, self._read = element, by_id, read
        self.name, self.line = etree.QName(element).localname, element.sourceline
        read.add(element)

    def all(self, name: str = "*") -> list["Node"]:
        return [Node(child, self._by_id, self._read) for child in self._element.iterchildren(f"{{*}}{name}")]

    def get(self, path: str) -> "Node | None":
        name, _, rest = path.partition("/")
        found = self.all(name)
        if len(found) > 1:
            raise TermRefusedError(found[1], "appears more than once, which is not supported")
        return None if not found else found[0].get(rest) if rest else found[0]

    def __getitem__(self, path: str) -> "Node":
        if (found := self.get(path)) is None:
            raise TermRefusedError(self, f"has no <{path.replace('/', '> with <')}>")
        return found

    def child_names(self) -> list[str]:
        return [etree.QName(child).localname for child in self._element]

    @property
    def text(self) -> str:
        return " ".join((self._element.text or "").split())

    def text_of(self, path: str, absent: str = "") -> str:
        return found.text if (found := self.get(path)) else absent

    @property
    def id(self) -> str:
        return self._element.get("id", "")

    @property
    def href(self) -> str:
        return self._element.get("href", "")

    @property
    def target(self) -> "Node":
        if self.href not in self._by_id:
            raise TermRefusedError(self, f"refers to '{self.href:.40}', which is not in the file")
        return Node(self._by_id[self.href], self._by_id, self._read)

    @property
    def number(self) -> float:
        if not re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", self.text) or not math.isfinite(float(self.text)):
            raise TermRefusedError(self, f"holds '{self.text:.40}', which is not a number")
        return float(self.text)

    @property
    def whole(self) -> int:
        if not re.fullmatch(r"[+-]?\d{1,4}", self.text):
            raise TermRefusedError(self, f"holds '{self.text:.40}', which is not a small whole number")
        return int(self.text)

    @property
    def date(self) -> dt.date:
        try:
            date = dt.date.fromisoformat(re.sub(r"(?<=-\d\d-\d\d)(Z|[+-]\d\d:\d\d)$", "", self.text))
        except ValueError:
            raise TermRefusedError(self, f"holds '{self.text:.40}', which is not a date") from None
        if not EARLIEST <= date <= LATEST:
            raise TermRefusedError(self, f"is outside the limits of {EARLIEST} to {LATEST}")
        return date

    def is_true(self, name: str) -> bool:
        found = self.get(name)
        return found is not None and found.among({"true": True, "1": True, "false": False, "0": False})

    def among(self, meanings: Mapping[str, Meaning]) -> Meaning:
        if self.text not in meanings:
            raise TermRefusedError(self, f"is {self.text or 'empty':.40}, and only {', '.join(meanings)} can be valued")
        return meanings[self.text]

    def pass_over(self, *names: str) -> None:
        for name in names:
            for child in self._element.iterchildren(f"{{*}}{name}"):
                self._read.update(child.iter())

    def unread(self) -> Iterator["Node"]:
        for child in self._element:
            was_read, node = child in self._read, Node(child, self._by_id, self._read)
            if not _NOT_ECONOMIC.fullmatch(node.name):
                yield from node.unread() if was_read else [node]
