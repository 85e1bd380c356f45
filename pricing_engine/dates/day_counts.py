"""Year fractions between two dates (2006 ISDA Definitions, section 4.16)."""

from typing import Literal

import numpy as np

from pricing_engine.columns import Floats, Ints
from pricing_engine.dates.days import DAY_OF_MONTH, MONTH_OF, MONTH_START

DayCount = Literal["ACT/360", "ACT/365F", "30/360", "30E/360", "ACT/ACT.ISDA", "ACT/ACT.ICMA"]

DAYS_A_YEAR = {"ACT/360": 360.0, "ACT/365F": 365.0}
_THIRTY_DAY_MONTHS: Ints = 30 * MONTH_OF + np.minimum(DAY_OF_MONTH, 30)


def year_fraction(day_count: DayCount, start: Ints, end: Ints) -> Floats:
    """Every day count but ACT/ACT.ICMA, which needs the coupon dates: see `Schedule.year_fractions`."""
    if day_count in DAYS_A_YEAR:
        return (end - start) / DAYS_A_YEAR[day_count]
    if day_count == "ACT/ACT.ISDA":
        return _calendar_years(end) - _calendar_years(start)
    if day_count == "ACT/ACT.ICMA":
        raise ValueError("ACT/ACT.ICMA needs a schedule")
    if day_count == "30E/360":
        return (_THIRTY_DAY_MONTHS.take(end) - _THIRTY_DAY_MONTHS.take(start)) / 360.0
    first, last = np.minimum(DAY_OF_MONTH[start], 30), DAY_OF_MONTH[end]
    # Bond basis keeps a closing 31st unless the period opens on the 30th or 31st.
    last = np.where(first == 30, np.minimum(last, 30), last)
    return (30 * (MONTH_OF[end] - MONTH_OF[start]) + last - first) / 360.0


def _calendar_years(days: Ints) -> Floats:
    year = MONTH_OF[days] // 12
    new_year = MONTH_START[12 * year]
    length = (MONTH_START[12 * year + 12] - new_year).astype(np.float64)
    return (days - new_year) / length + year
