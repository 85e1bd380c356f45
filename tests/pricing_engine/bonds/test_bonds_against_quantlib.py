"""Seeded bonds against QuantLib, which builds its own curves, schedules and asset swaps."""

import datetime as dt
import random

import pytest
import QuantLib as ql

from pricing_engine import Step
from tests.support import quantlib_twin
from tests.support.bonds import bond, bond_forward, coupons, quantlib_bond
from tests.support.markets import E6, ESTR, TODAY, make_market, rate_rows
from tests.support.quantlib_twin import DAY_COUNTS, Twin, day
from tests.support.trades import D, details, floating, numbered, valued

COMPOUNDING = {
    "annual": (ql.Compounded, ql.Annual),
    "semiannual": (ql.Compounded, ql.Semiannual),
    "quarterly": (ql.Compounded, ql.Quarterly),
    "continuous": (ql.Continuous, ql.Annual),
}


def seeded_bond(seed):
    pick = random.Random(seed)
    start = TODAY - dt.timedelta(pick.randrange(1, 900))
    end = TODAY + dt.timedelta(pick.randrange(400, 9000))
    # QuantLib's notional periods drift from the roll day in a short month.
    start, end = (date.replace(day=min(date.day, 28)) for date in (start, end))
    day_count = pick.choice([*DAY_COUNTS, *["ACT/ACT.ICMA"] * 4])
    amortises = seed % 5 == 0
    leg = coupons(
        start_date=start,
        end_date=end,
        rate=pick.choice([0.0, 0.005, 0.02, 0.04375, 0.08]),
        frequency=pick.choice(["1Y", "6M", "3M"]),
        day_count=day_count,
        stub=pick.choice(["short_front", "long_front", "short_back", "long_back"]),
        business_day_convention="unadjusted" if "ICMA" in day_count else pick.choice(["unadjusted", "following"]),
        steps=[Step(date=start + (end - start) * part / 4, notional=1e7 - 2e6 * part) for part in (1, 2) if amortises],
    )
    return bond(
        leg,
        clean_price=round(pick.uniform(80, 120), 3),
        settlement_days=pick.choice([0, 1, 2, 2, 3]),
        spread_compounding=pick.choice(list(COMPOUNDING)),
        yield_compounding=pick.choice(list(COMPOUNDING)),
    )


def spread_curve(twin, spread, compounding="annual"):
    spreaded = ql.ZeroSpreadedTermStructure(twin.curve(ESTR), quantlib_twin.handle(spread), *COMPOUNDING[compounding])
    return ql.YieldTermStructureHandle(spreaded)


@pytest.mark.parametrize("shift", [0.0, -2.3])
def test_accrued_yield_duration_z_spread_and_value(shift):
    rows, book = rate_rows(shift), numbered(map(seeded_bond, range(60)))
    valuation, twin = valued(book, make_market(rows)), Twin(rows, TODAY)
    for one, row in zip(book, valuation.values, strict=True):
        ours = {each["key"]: each["value"] for each in valuation.details if each["deal_id"] == one.deal_id}
        terms, theirs = one.product, quantlib_bond(one.product)
        price, day_count = ql.BondPrice(terms.clean_price, ql.BondPrice.Clean), DAY_COUNTS[terms.legs[0].day_count]
        rate = (day_count, *COMPOUNDING[terms.yield_compounding])
        flat = ql.InterestRate(theirs.bondYield(price, *rate, ql.Date(), 1e-13), *rate)
        curve, compounding = twin.curve(ESTR).currentLink(), COMPOUNDING[terms.spread_compounding]
        spread = ql.BondFunctions.zSpread(theirs, price, curve, ql.Actual365Fixed(), *compounding, ql.Date(), 1e-13)
        theirs.setPricingEngine(ql.DiscountingBondEngine(spread_curve(twin, spread, terms.spread_compounding)))

        assert ours["accrued_interest"] == pytest.approx(theirs.accruedAmount(), abs=1e-10)
        assert row["accrued"] == pytest.approx(ql.CashFlows.accruedAmount(theirs.cashflows(), False, twin.today))
        assert ours["yield"] == pytest.approx(flat.rate(), abs=1e-10)
        assert ours["modified_duration"] == pytest.approx(ql.BondFunctions.duration(theirs, flat), rel=1e-8)
        assert ours["convexity"] == pytest.approx(ql.BondFunctions.convexity(theirs, flat), rel=1e-8)
        assert ours["z_spread"] == pytest.approx(spread, abs=1e-9)
        assert ours["clean_price"] == pytest.approx(terms.clean_price, abs=1e-9)
        assert row["npv"] == pytest.approx(theirs.NPV(), abs=0.01)


def test_par_asset_swap_margins_and_swap_rates():
    """QuantLib's swap starts on the settlement day only if that is spot, and repays no notional before its end."""
    rows = rate_rows()
    book = numbered(
        bond(one.legs[0], clean_price=one.clean_price, settlement_days=2)
        for one in (seeded_bond(seed).product for seed in range(50) if seed % 5)
    )
    valuation, twin = valued(book, make_market(rows)), Twin(rows, TODAY)
    index, engine = twin.index(E6), ql.DiscountingSwapEngine(twin.curve(ESTR))
    for one in book:
        ours = {each["key"]: each["value"] for each in valuation.details if each["deal_id"] == one.deal_id}
        theirs, end = quantlib_bond(one.product), one.product.maturity
        life = {"start_date": theirs.settlementDate().to_date(), "end_date": end}
        dates = quantlib_twin.schedule(floating(**life))
        legs = [ql.IborLeg([1.0], dates, index, withIndexedCoupons=True)]
        legs.append(
            ql.FixedRateLeg(
                quantlib_twin.schedule(floating(**life, frequency="1Y")), DAY_COUNTS["30E/360"], [1.0], [1.0]
            )
        )
        values = [ql.CashFlows.npv(leg, twin.curve(ESTR), False) for leg in legs]
        assert ours["swap_rate"] == pytest.approx(values[0] / values[1], abs=1e-9)
        assert ours["swap_spread"] == pytest.approx(ours["yield"] - values[0] / values[1], abs=1e-9)
        if ql.TARGET().isBusinessDay(day(end)):
            ql.IborCoupon.createIndexedCoupons()
            try:
                package = ql.AssetSwap(True, theirs, one.product.clean_price, index, 0.0, dates, ql.Actual360(), True)
                package.setPricingEngine(engine)
                assert ours["asset_swap_margin"] == pytest.approx(package.fairSpread(), abs=1e-9)
            finally:
                ql.IborCoupon.createAtParCoupons()


def test_a_floating_bond_from_its_spread():
    rows, leg = rate_rows(), floating(spread=0.008)
    twin = Twin(rows, TODAY)
    flows = ql.IborLeg([1e7], quantlib_twin.schedule(leg), twin.index(E6), spreads=[0.008], withIndexedCoupons=True)
    theirs = ql.Bond(0, ql.TARGET(), day(leg.start_date), flows)
    theirs.setPricingEngine(ql.DiscountingBondEngine(spread_curve(twin, 0.011)))
    ours = valued(bond(leg, z_spread=0.011), make_market(rows))
    assert ours.total.npv == pytest.approx(theirs.NPV(), abs=0.01)
    assert details(ours)["clean_price"] == pytest.approx(theirs.cleanPrice(), abs=1e-7)


@pytest.mark.parametrize("delivery", [D(2025, 5, 20), D(2025, 6, 17), D(2026, 9, 10)])
def test_a_forward_at_a_repo_rate(delivery):
    one, rows = bond_forward(coupons(notional=100.0), delivery_date=delivery, repo_rate=0.027), rate_rows()
    twin, theirs = Twin(rows, TODAY), quantlib_bond(one.product)
    ours = valued(one, make_market(rows))
    theirs.setPricingEngine(ql.DiscountingBondEngine(spread_curve(twin, details(ours)["z_spread"])))
    repo = ql.YieldTermStructureHandle(ql.FlatForward(twin.today, 0.027, ql.Actual360(), ql.Simple))
    conventions = (0, ql.Actual360(), ql.TARGET(), ql.Following)
    forward = ql.BondForward(twin.today, day(delivery), ql.Position.Long, 0.0, *conventions, theirs, repo, repo)
    assert details(ours)["forward_dirty_price"] == pytest.approx(forward.forwardPrice(), abs=1e-7)
    assert details(ours)["forward_price"] == pytest.approx(forward.cleanForwardPrice(), abs=1e-7)
    assert details(ours)["repo_rate"] == pytest.approx(0.027)
    gain = (forward.cleanForwardPrice() - 98) * twin.curve(ESTR).discount(day(delivery))
    assert ours.total.npv == pytest.approx(gain, abs=1e-7)
