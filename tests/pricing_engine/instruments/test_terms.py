"""A term that the engine would not honour is refused, with the field to change."""

import pytest
from pydantic import ValidationError

from pricing_engine import Fra, Step
from pricing_engine.instruments.cautions import cautions
from pricing_engine.instruments.problems import problems
from tests.support.markets import E6, ESTR
from tests.support.trades import D, bullet, fixed, floating, forward, swap, trade

STEP_DATE = D(2026, 6, 17)


def fra(**terms):
    usual = {"position": "long", "currency": "EUR", "notional": 1e6, "index": E6, "rate": 0.02}
    return trade(Fra(**usual | {"start_date": D(2025, 9, 15), "end_date": D(2026, 3, 15)} | terms))


@pytest.mark.parametrize(
    ("make", "terms", "field", "words"),
    [
        (fixed, {"rate": 2.5}, "rate", "250 %"),
        (fixed, {"rate": float("nan")}, "rate", "not a finite number"),
        (fixed, {"notional": -5}, "notional", "more than 0"),
        (fixed, {"end_date": D(2024, 6, 17)}, "end_date", "must be after 2024-06-17"),
        (fixed, {"end_date": D(2124, 6, 18)}, "end_date", "limit of 100 years"),
        (fixed, {"start_date": D(2025, 3, 15), "end_date": D(2025, 3, 16)}, "end_date", "same business day"),
        (fixed, {"calendar": "EUTA+MARS"}, "calendar", "'MARS' is not a known calendar"),
        (fixed, {"frequency": "0M"}, "frequency", "too short"),
        (fixed, {"frequency": "yearly"}, "frequency", "not a tenor"),
        (fixed, {"day_count": "30/365"}, "day_count", "30E/360"),
        (fixed, {"day_count": "ACT/ACT.ICMA", "frequency": "term"}, "day_count", "frequency in months"),
        (fixed, {"payment_frequency": "18M"}, "payment_frequency", "whole number of 1Y periods"),
        (fixed, {"compounding": "straight"}, "payment_frequency", "for interest to compound"),
        (fixed, {"stub_rate": 0.01}, "stub_rate", "leave no stub"),
        (fixed, {"steps": [Step(date=STEP_DATE, spread=0.01)]}, "steps", "sets spread"),
        (fixed, {"steps": [Step(date=STEP_DATE)]}, "steps", "changes nothing"),
        (fixed, {"steps": [Step(date=STEP_DATE, rate=0.01)] * 2}, "steps", "two steps set rate"),
        (fixed, {"fx_reset_notional": 1e6}, "fx_reset_currency", "is required"),
        (fixed, {"fx_reset_currency": "EUR", "fx_reset_notional": 1e6}, "fx_reset_currency", "must differ"),
        (floating, {"index": "USD-SOFR"}, "index", "is a USD rate"),
        (floating, {"lookback_days": 5}, "lookback_days", "overnight indices only"),
        (floating, {"overnight_method": "averaged"}, "overnight_method", "overnight indices only"),
        (floating, {"index": ESTR, "reset_lag": -2}, "reset_lag", "use lookback days"),
        (floating, {"index": ESTR, "payment_timing": "in_advance"}, "payment_timing", "not known until"),
        (floating, {"end_date": D(2031, 8, 1), "stub_tenors": "1M+2M"}, "stub_tenors", "EUR-EURIBOR-2M"),
        (bullet, {"notional_exchange": "final"}, "notional", "is required"),
        (fra, {"index": ESTR}, "index", "must be a term rate"),
        (forward, {"sell": "EUR"}, "sell_currency", "must differ"),
        (forward, {"settlement_currency": "USD"}, "fixing_date", "is required"),
        (swap, {"deal_id": "a\x00b"}, "deal_id", "control characters"),
        (swap, {"collateral_currency": "EUR+USD", "discount_tenor": "6M"}, "discount_tenor", "must be OIS"),
    ],
)
def test_refusals(make, terms, field, words):
    with pytest.raises(ValidationError) as caught:
        make(**terms)
    ((path, message),) = problems(caught.value)
    assert path == (field,)
    assert words in message


@pytest.mark.parametrize(
    ("one", "words"),
    [
        (swap(fixed(), floating(direction="pay")), "pays every leg"),
        (swap(fixed(rate=0.5), floating()), "fixed rate of 50 %"),
        (swap(fixed(), floating(spread=0.25)), "spread of 2500 bp"),
        (swap(fixed(steps=[Step(date=D(2040, 1, 1), rate=0.01)])), "after its end"),
        (fra(end_date=D(2025, 12, 15)), "lasts 91 days"),
    ],
)
def test_cautions(one, words):
    (caution,) = cautions(one)
    assert words in caution


def test_ordinary_trades_draw_no_caution():
    assert [*cautions(swap()), *cautions(fra())] == []
