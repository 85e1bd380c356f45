"""QuantLib as the second opinion: the same quotes and terms, built with its own classes."""

import QuantLib as ql

from pricing_engine import BulletLeg, FixedLeg
from tests.support.markets import E3, E6, ESTR, SOFR, SONIA, TONA, fixing_rows

CALENDARS = {
    "EUTA": ql.TARGET(),
    "GBLO": ql.UnitedKingdom(),
    "USNY": ql.UnitedStates(ql.UnitedStates.FederalReserve),
    "USGS": ql.UnitedStates(ql.UnitedStates.SOFR),
    "JPTO": ql.Japan(),
}
CONVENTIONS = {
    "modified_following": ql.ModifiedFollowing,
    "following": ql.Following,
    "preceding": ql.Preceding,
    "unadjusted": ql.Unadjusted,
}
DAY_COUNTS = {
    "ACT/360": ql.Actual360(),
    "ACT/365F": ql.Actual365Fixed(),
    "30/360": ql.Thirty360(ql.Thirty360.BondBasis),
    "30E/360": ql.Thirty360(ql.Thirty360.European),
    "ACT/ACT.ISDA": ql.ActualActual(ql.ActualActual.ISDA),
    "ACT/ACT.ICMA": ql.ActualActual(ql.ActualActual.ISMA),
}
INDICES = {ESTR: ql.Estr, SOFR: ql.Sofr, SONIA: ql.Sonia, TONA: ql.Tonar, E3: ql.Euribor3M, E6: ql.Euribor6M}
OVERNIGHT = {"EUR": ESTR, "USD": SOFR, "GBP": SONIA, "JPY": TONA}
SPOT_AND_PAYMENT_LAGS = {ESTR: (2, 1), SOFR: (2, 2), SONIA: (0, 0), TONA: (2, 2)}
SETTLEMENT = {"EUR": "EUTA", "GBP": "GBLO", "JPY": "JPTO"}
CURVES = {
    "log_linear": ql.PiecewiseLogLinearDiscount,
    "linear_zero": ql.PiecewiseLinearZero,
    "log_cubic": ql.PiecewiseNaturalLogCubicDiscount,
}
SETTLEMENTS = {
    "physical": (ql.Settlement.Physical, ql.Settlement.PhysicalOTC),
    "cash": (ql.Settlement.Cash, ql.Settlement.CollateralizedCashPrice),
    "cash_par_yield": (ql.Settlement.Cash, ql.Settlement.ParYieldCurve),
}
day = ql.Date.from_date


def calendar(name):
    centres = [CALENDARS[code] for code in name.split("+")]
    return centres[0] if len(centres) == 1 else ql.JointCalendar(*centres)


def handle(number):
    return ql.QuoteHandle(ql.SimpleQuote(number))


def schedule(leg, convention=None):
    convention = CONVENTIONS[convention or leg.business_day_convention]
    rule = ql.DateGeneration.Backward if leg.stub.endswith("front") else ql.DateGeneration.Forward
    ends = (day(leg.start_date), day(leg.end_date), ql.Period(leg.frequency), calendar(leg.calendar))
    odd_dates = ()
    if leg.stub.startswith("long"):
        plain = ql.Schedule(*ends[:3], ql.NullCalendar(), ql.Unadjusted, ql.Unadjusted, rule, leg.end_of_month)
        if len(plain) > 2 and not all(plain.isRegular()):
            odd_dates = (plain[2], ql.Date()) if leg.stub == "long_front" else (ql.Date(), plain[len(plain) - 3])
    return ql.Schedule(*ends, convention, convention, rule, leg.end_of_month, *odd_dates)


class Twin:
    """Use one at a time: QuantLib's date and fixings are global."""

    def __init__(self, rows, today, interpolation="log_linear"):
        ql.IndexManager.instance().clearHistories()
        ql.Settings.instance().evaluationDate = self.today = day(today)
        self.rows, self._curve_type, self._curves = rows, CURVES[interpolation], {}
        for name, make in INDICES.items():
            index = make()
            past = [(day(date), rate / 100) for date, own, rate in fixing_rows(today) if own == name]
            index.addFixings(*zip(*[each for each in past if index.isValidFixingDate(each[0])], strict=True))

    def curve(self, name):
        if name not in self._curves:
            rows = [row for row in self.rows if row.name == name and row.instrument != "FX_SPOT"]
            curve = self._curve_type(self.today, [self._helper(row) for row in rows], ql.Actual365Fixed())
            curve.enableExtrapolation()
            self._curves[name] = ql.YieldTermStructureHandle(curve)
        return self._curves[name]

    def index(self, name):
        return INDICES[name](self.curve(name))

    def _quote(self, name, instrument, tenor):
        return next(
            row.quote for row in self.rows if (row.name, row.instrument, row.tenor) == (name, instrument, tenor)
        )

    def _helper(self, row):
        if "/" in row.name:
            return self._fx_helper(row)
        index, rate = INDICES[row.name](), row.quote / 100
        if row.instrument == "DEPOSIT":
            return ql.DepositRateHelper(rate, index)
        if row.instrument == "FRA":
            return ql.FraRateHelper(rate, ql.Period(row.start), index)
        if row.instrument == "OIS":
            spot_lag, payment_lag = SPOT_AND_PAYMENT_LAGS[row.name]
            return ql.OISRateHelper(spot_lag, ql.Period(row.tenor), handle(rate), index, paymentLag=payment_lag)
        if row.instrument == "BASIS":
            rate = self._quote(row.versus, "SWAP", row.tenor) / 100 + row.quote / 1e4
        fixed = (ql.TARGET(), ql.Annual, ql.ModifiedFollowing, DAY_COUNTS["30E/360"])
        curves = (index, ql.QuoteHandle(), ql.Period("0D"), self.curve(ESTR))
        rules = (2, ql.Pillar.LastRelevantDate, ql.Date(), False, True)
        return ql.SwapRateHelper(handle(rate), ql.Period(row.tenor), *fixed, *curves, *rules)

    def _fx_helper(self, row):
        foreign, usd_is_base = row.name.replace("USD", "").strip("/"), row.name.startswith("USD")
        tenor, usd = ql.Period(row.tenor), self.curve(SOFR)
        if row.instrument == "FX_FORWARD":
            quotes = handle(row.quote * (0.01 if foreign == "JPY" else 1e-4)), handle(self.spot(row.name))
            rules = (2, CALENDARS[SETTLEMENT[foreign]], ql.ModifiedFollowing, True, usd_is_base)
            return ql.FxSwapRateHelper(*quotes, tenor, *rules, usd, CALENDARS["USNY"])
        rules = (2, calendar(f"{SETTLEMENT[foreign]}+USGS"), ql.ModifiedFollowing, False)
        indices = self.index(OVERNIGHT[foreign]), self.index(SOFR)
        return ql.ConstNotionalCrossCurrencyBasisSwapRateHelper(
            handle(row.quote / 1e4), tenor, *rules, *indices, usd, False, True, ql.Quarterly
        )

    def spot(self, pair):
        return self._quote(pair, "FX_SPOT", "")

    def pair_of(self, currency):
        return next(row.name for row in self.rows if row.instrument == "FX_SPOT" and currency in row.name)

    def under_usd(self, currency):
        return self.curve(SOFR if currency == "USD" else self.pair_of(currency))

    def in_usd(self, currency):
        """For delivery today."""
        if currency == "USD":
            return 1.0
        pair, home = self.pair_of(currency), SETTLEMENT[currency]
        spot = self.spot(pair) ** (-1 if pair.startswith("USD") else 1)
        spot_date = calendar(f"{home}+USNY").adjust(calendar(home).advance(self.today, 2, ql.Days))
        return spot * self.curve(SOFR).discount(spot_date) / self.under_usd(currency).discount(spot_date)

    def discount(self, currency, collateral, date):
        factor = self.curve(OVERNIGHT[collateral]).discount(date)
        if currency == collateral:
            return factor
        return factor * self.under_usd(currency).discount(date) / self.under_usd(collateral).discount(date)

    def cashflows(self, leg):
        dates, unadjusted = schedule(leg), list(schedule(leg, "unadjusted"))
        starts = unadjusted[:-1]

        def stepped(name):
            steps = [(day(step.date), getattr(step, name)) for step in leg.steps if getattr(step, name) is not None]
            return [[getattr(leg, name), *(new for date, new in steps if date <= start)][-1] for start in starts]

        if isinstance(leg, BulletLeg):
            return [
                ql.SimpleCashFlow(amount, date) for amount, date in zip(stepped("amount"), list(dates)[1:], strict=True)
            ]
        paying = {"paymentCalendar": calendar(leg.calendar), "paymentLag": leg.payment_lag}
        basis = DAY_COUNTS[leg.day_count], CONVENTIONS[leg.business_day_convention]
        if isinstance(leg, FixedLeg):
            return ql.FixedRateLeg(dates, basis[0], stepped("notional"), stepped("rate"), basis[1], **paying)
        gearings = [leverage * leg.multiplier for leverage in stepped("leverage")]
        spreads = [leverage * spread for leverage, spread in zip(stepped("leverage"), stepped("spread"), strict=True)]
        common = (stepped("notional"), dates, self.index(leg.index), *basis)
        paying |= {"gearings": gearings, "spreads": spreads}
        if leg.index in (E3, E6):
            fixing_days = [2 if leg.reset_lag is None else -leg.reset_lag]
            return ql.IborLeg(*common, fixingDays=fixing_days, withIndexedCoupons=True, **paying)
        return ql.OvernightLeg(
            *common,
            averagingMethod=ql.RateAveraging.Simple
            if leg.overnight_method == "averaged"
            else ql.RateAveraging.Compound,
            lookbackDays=leg.lookback_days,
            lockoutDays=leg.lockout_days,
            applyObservationShift=leg.observation_shift,
            **paying,
        )

    def leg_value(self, leg, collateral=None):
        """In the leg's currency."""
        flows = [flow for flow in self.cashflows(leg) if flow.date() > self.today]
        total = sum(
            flow.amount() * self.discount(leg.currency, collateral or leg.currency, flow.date()) for flow in flows
        )
        return total if leg.direction == "receive" else -total

    def leg_accrued(self, leg):
        coupons = [ql.as_coupon(flow) for flow in self.cashflows(leg) if flow.date() > self.today]
        total = sum(coupon.accruedAmount(self.today) for coupon in coupons if coupon)
        return total if leg.direction == "receive" else -total

    def swaption_value(self, product, volatility, shift=None):
        paid, index = product.fixed_leg, product.floating_leg.index
        side, curve = (
            ql.Swap.Payer if paid.direction == "pay" else ql.Swap.Receiver,
            self.curve(SOFR if index == SOFR else ESTR),
        )
        common = (side, paid.notional, schedule(paid), paid.rate, DAY_COUNTS[paid.day_count])
        spread = product.floating_leg.spread
        if index == SOFR:
            underlying = ql.OvernightIndexedSwap(*common, self.index(SOFR), spread)
        else:
            floating_terms = (schedule(product.floating_leg), self.index(index), spread, ql.Actual360())
            underlying = ql.VanillaSwap(*common, *floating_terms, withIndexedCoupons=True)
        option = ql.Swaption(underlying, ql.EuropeanExercise(day(product.exercise_date)), *SETTLEMENTS[product.type])
        quote, basis = handle(volatility), ql.Actual365Fixed()
        option.setPricingEngine(
            ql.BachelierSwaptionEngine(curve, quote, basis)
            if shift is None
            else ql.BlackSwaptionEngine(curve, quote, basis, shift)
        )
        return option.NPV() * product.sign

    def cap_value(self, leg, volatility, shift=None, cap_rate=None, floor_rate=None):
        coupons, quote = self.cashflows(leg), handle(volatility)
        if cap_rate is None or floor_rate is None:
            option = ql.Floor(coupons, [floor_rate]) if cap_rate is None else ql.Cap(coupons, [cap_rate])
        else:
            option = ql.Collar(coupons, [cap_rate], [floor_rate])
        curve = self.curve(ESTR)
        option.setPricingEngine(
            ql.BachelierCapFloorEngine(curve, quote)
            if shift is None
            else ql.BlackCapFloorEngine(curve, quote, ql.Actual365Fixed(), shift)
        )
        return option.NPV()
