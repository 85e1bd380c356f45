"""FpML's adjustments, offsets and periods."""

import datetime as dt
from typing import NamedTuple

from pricing_engine.columns import Ints
from pricing_engine.dates.calendars import CENTRES, Convention, calendar
from pricing_engine.dates.day_counts import DayCount
from pricing_engine.dates.days import to_date, to_days
from pricing_engine.dates.schedules import TERM
from pricing_engine.formats.fpml.nodes import Node, TermRefusedError
from pricing_engine.instruments.fields import MAX_LAG

_CONVENTIONS: dict[str, Convention] = {
    "MODFOLLOWING": "modified_following",
    "FOLLOWING": "following",
    "PRECEDING": "preceding",
    "NONE": "unadjusted",
    "NotApplicable": "unadjusted",
}
DAY_COUNTS: dict[str, DayCount] = {
    "ACT/360": "ACT/360",
    "ACT/365.FIXED": "ACT/365F",
    "30/360": "30/360",
    "30E/360": "30E/360",
    "ACT/ACT.ISDA": "ACT/ACT.ISDA",
    "ACT/365.ISDA": "ACT/ACT.ISDA",
    "ACT/ACT.ICMA": "ACT/ACT.ICMA",
    "ACT/ACT.ISMA": "ACT/ACT.ICMA",
}


class Adjustment(NamedTuple):
    convention: Convention
    centres: str
    """Empty if none is named."""

    def of_days(self, days: Ints) -> Ints:
        return days if self.convention == "unadjusted" else calendar(self.centres).adjust(days, self.convention)

    def of(self, date: dt.date) -> dt.date:
        return to_date(self.of_days(to_days([date]))[0])


def centres_of(node: Node) -> str:
    reference = node.get("businessCentersReference")
    listed = reference.target if reference else node.get("businessCenters")
    centres = listed.all("businessCenter") if listed else []
    for centre in centres:
        if centre.text not in CENTRES:
            raise TermRefusedError(centre, f"is {centre.text:.20}, whose holidays are not known")
    return "+".join(dict.fromkeys(centre.text for centre in centres))


def adjustment(node: Node) -> Adjustment:
    found = Adjustment(node["businessDayConvention"].among(_CONVENTIONS), centres_of(node))
    if found.convention != "unadjusted" and not found.centres:
        raise TermRefusedError(node, "names no business centre")
    return found


def adjustment_in(node: Node) -> Adjustment:
    """Of an adjustable date."""
    reference = node.get("dateAdjustmentsReference")
    return adjustment(reference.target if reference else node["dateAdjustments"])


def adjusted(node: Node) -> dt.date:
    if node.get("unadjustedDate") is None:
        return node["adjustedDate"].date
    return adjustment_in(node).of(node["unadjustedDate"].date)


def period(node: Node) -> str:
    unit = node["period"].among({unit: unit for unit in "DWMYT"})
    count = node["periodMultiplier"].whole
    return TERM if unit == "T" else "1Y" if (count, unit) == (12, "M") else f"{count}{unit}"


def business_days(node: Node) -> int:
    count = node["periodMultiplier"].whole
    in_business_days = (node["period"].text, node.text_of("dayType")) == ("D", "Business")
    if count and (not in_business_days or abs(count) > MAX_LAG):
        raise TermRefusedError(node, f"is not a number of business days up to {MAX_LAG}")
    return count
