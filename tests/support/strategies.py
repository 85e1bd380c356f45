"""Random but valid terms, for property tests."""

import datetime as dt

from hypothesis import strategies as st

from pricing_engine import Step
from tests.support.markets import E3, E6, ESTR, SOFR, SONIA, TONA
from tests.support.quantlib_twin import CONVENTIONS, DAY_COUNTS
from tests.support.trades import bullet, fixed, floating

STUBS = ("short_front", "long_front", "short_back", "long_back")
HOME = {ESTR: "EUTA", SOFR: "USGS", SONIA: "GBLO", TONA: "JPTO"}


def months_later(date, months, day):
    year, month = divmod(date.year * 12 + date.month - 1 + months, 12)
    next_month = dt.date(year + (month == 11), (month + 1) % 12 + 1, 1)
    return min(dt.date(year, month + 1, 1) + dt.timedelta(day - 1), next_month - dt.timedelta(1))


@st.composite
def schedule_terms(draw, today, longest=300):
    """Month ends, whole periods and stubs all come up often."""
    day = st.one_of(st.integers(1, 31), st.integers(28, 31))
    start = months_later(today, draw(st.integers(-40, 14)), draw(day))
    months = draw(st.one_of(st.integers(15, longest), st.integers(2, longest // 12).map(lambda years: 12 * years)))
    return {
        "start_date": start,
        "end_date": months_later(start, months, draw(st.one_of(st.just(start.day), day))),
        "frequency": draw(st.sampled_from(["1M", "3M", "6M", "1Y"])),
        "calendar": draw(st.sampled_from(["EUTA", "EUTA+GBLO", "USNY", "JPTO"])),
        "business_day_convention": draw(st.sampled_from(list(CONVENTIONS))),
        "stub": draw(st.sampled_from(STUBS)),
        "end_of_month": draw(st.booleans()),
    }


@st.composite
def _steps(draw, terms, **values):
    dates = draw(st.lists(st.dates(terms["start_date"], terms["end_date"]), max_size=3, unique=True))
    return [Step(date=date, **{name: draw(each) for name, each in values.items()}) for date in dates]


notionals = st.integers(1, 1000).map(lambda tenths: tenths * 1e5)
rates = st.integers(-100, 600).map(lambda basis_points: basis_points / 1e4)
directions = st.sampled_from(["pay", "receive"])
day_counts = st.sampled_from([name for name in DAY_COUNTS if name != "ACT/ACT.ICMA"])


@st.composite
def _interest_terms(draw, today, longest=300):
    return draw(schedule_terms(today, longest)) | {
        "direction": draw(directions),
        "notional": draw(notionals),
        "day_count": draw(day_counts),
        "payment_lag": draw(st.sampled_from([0, 0, 2, 5, -2])),
    }


@st.composite
def fixed_legs(draw, today):
    terms = draw(_interest_terms(today))
    return fixed(**terms, rate=draw(rates), steps=draw(_steps(terms, notional=notionals, rate=rates)))


@st.composite
def term_legs(draw, today):
    terms = draw(_interest_terms(today))
    factors = st.sampled_from([1.0, 1.0, 1.5, -2.0])
    return floating(
        **terms,
        index=draw(st.sampled_from([E3, E6])),
        spread=draw(rates) / 5,
        multiplier=draw(factors),
        leverage=draw(factors),
        reset_lag=draw(st.sampled_from([None, 0, -5])),
        steps=draw(_steps(terms, notional=notionals, spread=rates, leverage=factors)),
    )


@st.composite
def overnight_legs(draw, today):
    index = draw(st.sampled_from(list(HOME)))
    terms = draw(_interest_terms(today, longest=72)) | {"calendar": HOME[index], "currency": index[:3]}
    # QuantLib refuses an early payment, and an average with a lookback or a lockout.
    terms["payment_lag"] = abs(terms["payment_lag"])
    averaged = draw(st.sampled_from([False, False, True]))
    lookback = 0 if averaged else draw(st.sampled_from([0, 2, 5]))
    return floating(
        **terms
        | {
            "business_day_convention": "modified_following",
            "day_count": "ACT/360" if index in (ESTR, SOFR) else "ACT/365F",
        },
        index=index,
        spread=draw(rates) / 5,
        overnight_method="averaged" if averaged else "compounded",
        lookback_days=lookback,
        observation_shift=bool(lookback) and draw(st.booleans()),
        lockout_days=0 if averaged else draw(st.sampled_from([0, 0, 2])),
    )


@st.composite
def bullet_legs(draw, today):
    terms = draw(schedule_terms(today))
    return bullet(**terms, direction=draw(directions), steps=draw(_steps(terms, amount=notionals)))
