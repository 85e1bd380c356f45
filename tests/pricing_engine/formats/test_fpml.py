"""FpML. Expected terms are read off the confirmations, and expected dates off their own cash flows."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree

from pricing_engine import InputError, InvalidTrade, Step, Trade, read_portfolio, write_portfolio
from pricing_engine.dates.days import to_date
from pricing_engine.dates.schedules import build_schedule
from pricing_engine.formats.files import NamedFile
from pricing_engine.formats.reading import QuestionError, Reading
from pricing_engine.formats.trade_files import TradeFiles
from tests.support.markets import E6
from tests.support.shared import FPML, needs_fpml
from tests.support.trades import D, fixed, floating, outcome


def read(content, party="party1"):
    (trade,) = TradeFiles([NamedFile("deal.xml", content, Reading(party=party))]).read().trades
    return trade


def example(name):
    return next(FPML.glob(f"{name}*")).read_bytes()


def stated(terms):
    return {name: each for name, each in terms.model_dump(exclude_defaults=True, mode="json").items() if name != "legs"}


def leg(direction, currency, notional, start, end, frequency, calendar, **more):
    life = {"start_date": start, "end_date": end, "frequency": frequency, "calendar": calendar}
    return {"direction": direction, "currency": currency, "notional": notional, **life, **more}


LIBOR, SIX = {"index": "EUR-LIBOR-6M", "reset_lag": -2}, {"day_count": "30E/360", "rate": 0.06}
VANILLA = [
    leg("pay", "EUR", 5e7, "1994-12-14", "1999-12-14", "6M", "FRPA", **LIBOR),
    leg("receive", "EUR", 5e7, "1994-12-14", "1999-12-14", "1Y", "FRPA", **SIX),
]
AMORTISING = {"steps": [{"date": f"{1995 + year}-12-14", "notional": 4e7 - year * 1e7} for year in range(4)]}
TWO_STUBS = {"business_day_convention": "following", "last_roll_date": "2004-10-05", "start_convention": "unadjusted"}
BOTH = {"notional_exchange": "both"}
RESETS = {
    "fx_reset_currency": "JPY",
    "fx_reset_notional": 1e9,
    "fx_reset_calendar": "USNY+JPTO",
    "fx_reset_first": True,
}
BOUGHT = {"position": "long", "premium": 1e5}


def exchange(buy, bought, sell, sold, **more):
    return {"buy_currency": buy, "buy_amount": bought, "sell_currency": sell, "sell_amount": sold, **more}


EXAMPLES = {
    "fx-ex03": (exchange("EUR", 1e7, "USD", 9_175_000, settlement_date="2001-12-21"), []),
    "fx-ex07": (
        exchange(
            "USD", 1e7, "INR", 434e6, settlement_date="2002-04-11", settlement_currency="USD", fixing_date="2002-04-09"
        ),
        [],
    ),
    "fx-ex08": (
        exchange(
            "GBP",
            1e7,
            "USD",
            14.8e6,
            near_date="2002-01-25",
            far_date="2002-02-25",
            far_buy_amount=15e6,
            far_sell_amount=1e7,
        ),
        [],
    ),
    "ird-ex01": ({}, VANILLA),
    "ird-ex02": (
        {},
        [
            leg(
                "pay", "EUR", 5e7, "1995-01-16", "1999-12-14", "6M", "EUTA", stub_tenors="3M+6M", **LIBOR, **AMORTISING
            ),
            leg("receive", "EUR", 5e7, "1995-01-16", "1999-12-14", "1Y", "EUTA", **SIX, **AMORTISING),
        ],
    ),
    "ird-ex05": (
        {},
        [
            leg("pay", "EUR", 75e6, "2000-03-05", "2005-01-05", "6M", "EUTA", index=E6, spread=0.001, **TWO_STUBS)
            | {"stub": "long_front", "stub_rate": 0.05125, "final_stub_tenors": "3M"},
            leg(
                "receive",
                "EUR",
                75e6,
                "2000-03-05",
                "2005-01-05",
                "1Y",
                "EUTA",
                day_count="30/360",
                rate=0.0525,
                **TWO_STUBS,
            ),
        ],
    ),
    "ird-ex06": (
        {},
        [
            leg("pay", "USD", 1e7, "1994-12-14", "1999-12-14", "6M", "GBLO+JPTO+USNY", index="USD-LIBOR-6M", **BOTH),
            leg("receive", "JPY", 1e9, "1994-12-14", "1999-12-14", "1Y", "GBLO+JPTO+USNY", **SIX, **BOTH),
        ],
    ),
    "ird-ex07": (
        {},
        [
            leg("pay", "EUR", 1e8, "2001-01-29", "2001-04-29", "term", "EUTA", index="EUR-EONIA", payment_lag=1),
            leg("receive", "EUR", 1e8, "2001-01-29", "2001-04-29", "term", "EUTA", rate=0.051),
        ],
    ),
    "ird-ex08": (
        {
            "position": "long",
            "currency": "CHF",
            "notional": 25e6,
            "index": "CHF-LIBOR-6M",
            "start_date": "1991-07-17",
            "end_date": "1992-01-17",
            "rate": 0.04,
        },
        [],
    ),
    # 28 August 1993 was a Saturday, and the Monday a London holiday.
    "ird-ex10": (BOUGHT | {"premium_date": "1992-08-31", "exercise_date": "1993-08-31"}, VANILLA),
    "ird-ex14": (
        BOUGHT
        | {
            "premium_date": "2000-08-30",
            "exercise_date": "2000-12-28",
            "later_exercise_dates": ["2001-04-30", "2001-08-28"],
        },
        [
            leg("pay", "EUR", 1e8, "2001-08-30", "2006-08-30", "1Y", "EUTA", day_count="30/360", rate=0.05),
            leg("receive", "EUR", 1e8, "2001-08-30", "2006-08-30", "6M", "EUTA", index=E6),
        ],
    ),
    "ird-ex25": (
        {},
        [
            leg(
                "receive",
                "JPY",
                1e9,
                "2006-01-11",
                "2011-01-11",
                "6M",
                "GBLO+USNY+JPTO",
                day_count="ACT/365F",
                rate=0.01,
                **BOTH,
            ),
            leg(
                "pay",
                "USD",
                1e9,
                "2006-01-11",
                "2011-01-11",
                "3M",
                "GBLO+USNY+JPTO",
                index="USD-LIBOR-3M",
                **BOTH,
                **RESETS,
            ),
        ],
    ),
}


@needs_fpml
@pytest.mark.parametrize("name", EXAMPLES)
def test_each_example_converts_to_its_terms(name):
    trade = read(example(name))
    assert (stated(trade.product), list(map(stated, getattr(trade.product, "legs", ())))) == EXAMPLES[name]
    assert read_portfolio(write_portfolio([trade])) == [trade]


@needs_fpml
def test_every_example_is_covered_and_the_credit_swap_is_refused():
    assert {path.name.rsplit("-", path.name.count("-") - 1)[0] for path in FPML.iterdir()} == {*EXAMPLES, "cd-ex07"}
    assert "<creditDefaultSwap> is not a product" in read(example("cd")).message


@needs_fpml
@pytest.mark.parametrize("name", ["ird-ex02", "ird-ex06"])
def test_our_dates_are_those_of_the_confirmations_cash_flows(name):
    streams = etree.fromstring(example(name)).iter("{*}swapStream")
    for stream, own in zip(streams, read(example(name)).product.legs, strict=True):
        periods = build_schedule([own])
        for tag, days in (
            ("adjustedStartDate", periods.start),
            ("adjustedEndDate", periods.end),
            ("adjustedPaymentDate", periods.payment),
        ):
            assert [str(to_date(day)) for day in days] == [each.text for each in stream.iter(f"{{*}}{tag}")]


@needs_fpml
def test_the_other_side_and_trades_that_book_but_cannot_be_valued(market):
    other, option = read(example("ird-ex06"), "barcgb2l"), read(example("ird-ex10"), "Party2")
    assert (other.deal_id, other.party_2, other.product.legs[0].direction) == ("SW2000", "Party A", "receive")
    assert (option.product.position, list(map(stated, option.product.legs))) == ("short", VANILLA)
    live = read(example("ird-ex01").replace(b"1999-", b"2029-"))
    assert "EUR-LIBOR-6M is not a known index" in outcome(live, market)["message"]
    assert "Bermudan" in outcome(read(example("ird-ex14")), market)["message"]


def tags(**parts):
    return "".join(f"<{name}>{inner}</{name}>" for name, inner in parts.items())


def adjusting(convention="MODFOLLOWING", centre="EUTA"):
    return tags(businessDayConvention=convention, businessCenters=tags(businessCenter=centre))


def every(months):
    return tags(periodMultiplier=months, period="M")


def stream(payer, months, rate, day_count, tag="swapStream"):
    ends = {
        name: tags(unadjustedDate=date, dateAdjustments=adjusting())
        for name, date in (("effectiveDate", "2024-06-17"), ("terminationDate", "2031-06-17"))
    }
    offset = tags(periodMultiplier=-2, period="D", dayType="Business") + adjusting("NONE")
    resets = tags(
        resetRelativeTo="CalculationPeriodStartDate",
        fixingDates=offset,
        resetFrequency=every(months),
        resetDatesAdjustments=adjusting(),
    )
    notional = tags(notionalSchedule=tags(notionalStepSchedule=tags(initialValue=10_000_000, currency="EUR")))
    parts = tags(
        calculationPeriodDates=tags(
            **ends,
            calculationPeriodDatesAdjustments=adjusting(),
            calculationPeriodFrequency=every(months) + tags(rollConvention=17),
        ),
        paymentDates=tags(
            paymentFrequency=every(months),
            payRelativeTo="CalculationPeriodEndDate",
            paymentDatesAdjustments=adjusting(),
        ),
        **({"resetDates": resets} if "floating" in rate else {}),
        calculationPeriodAmount=tags(calculation=notional + rate + tags(dayCountFraction=day_count)),
    )
    return tags(**{tag: sides(payer) + parts})


def sides(payer):
    return f'<payerPartyReference href="party{payer}"/><receiverPartyReference href="party{3 - payer}"/>'


def euribor(more=""):
    return tags(floatingRateCalculation=tags(floatingRateIndex="EUR-EURIBOR-Reuters", indexTenor=every(6)) + more)


def document(product):
    header = tags(tradeHeader=tags(partyTradeIdentifier='<partyReference href="party1"/>' + tags(tradeId="T1")))
    parties = "".join(
        f'<party id="party{number}">{tags(partyId=name)}</party>' for number, name in ((1, "Client"), (2, "Bank"))
    )
    return f'<dataDocument xmlns="http://www.fpml.org/FpML-5/confirmation">\n<trade>{header}\n{product}</trade>{parties}</dataDocument>'


FIXED = stream(1, 12, tags(fixedRateSchedule=tags(initialValue=0.025)), "30E/360")
SWAP = document(tags(swap=FIXED + stream(2, 6, euribor(), "ACT/360")))
FEE = tags(
    additionalPayment=sides(1)
    + tags(
        paymentAmount=tags(currency="EUR", amount=500),
        paymentDate=tags(unadjustedDate="2025-06-14", dateAdjustments=adjusting()),
    )
)
RULE = tags(
    stepFrequency=every(24),
    firstNotionalStepDate="2026-06-17",
    lastNotionalStepDate="2028-06-17",
    notionalStepRate=-0.1,
    stepRelativeTo="Previous",
)


def changed(old, new):
    assert old in SWAP
    return read(SWAP.replace(old, new, 1).encode())


def test_a_plain_swap_and_the_question_of_its_side():
    assert read(SWAP.encode("utf-16"), "client").product.legs == (fixed(), floating())
    with pytest.raises(QuestionError, match="--party with one of Client, Bank"):
        read(SWAP.encode(), "")


@pytest.mark.parametrize(
    ("old", "new", "place", "expected"),
    [
        (
            "</notionalStepSchedule>",
            "</notionalStepSchedule>" + tags(notionalStepParameters=RULE),
            0,
            fixed(steps=[Step(date=D(2026, 6, 17), notional=9e6), Step(date=D(2028, 6, 17), notional=8.1e6)]),
        ),
        (
            "<currency>",
            tags(step=tags(stepDate="2029-06-18", stepValue=5)) + "<currency>",
            0,
            fixed(steps=[Step(date=D(2029, 6, 17), notional=5)]),
        ),
        ("</indexTenor>", "</indexTenor>" + tags(initialRate=0.037), 1, floating(initial_rate=0.037)),
        (
            "</indexTenor>",
            "</indexTenor>" + tags(negativeInterestRateTreatment="ZeroInterestRateMethod"),
            1,
            floating(floor_rate=0),
        ),
        (
            "</indexTenor>",
            "</indexTenor>" + tags(floorRateSchedule=tags(initialValue=0)),
            1,
            floating(floor_rate=0, strike_applies_to="index"),
        ),
        (
            tags(paymentDatesAdjustments=adjusting()),
            tags(paymentDatesAdjustments=adjusting("FOLLOWING", "GBLO")),
            0,
            fixed(payment_convention="following", payment_calendar="GBLO"),
        ),
        ("2031-06-17", "2031-06-17+01:00", 0, fixed()),
    ],
)
def test_terms_in_their_other_forms(old, new, place, expected):
    assert changed(old, new).product.legs[place] == expected


def test_a_fee_is_paid_on_its_adjusted_date():
    fee = changed("</swap>", f"{FEE}</swap>").product.legs[2]
    assert (fee.direction, fee.amount, to_date(build_schedule([fee]).payment[0])) == ("pay", 500, D(2025, 6, 16))


@pytest.mark.parametrize(
    ("index", "expected"),
    [
        (
            tags(
                floatingRateIndex="EUR-ISDA-EURIBOR Swap Rate-11:00", indexTenor=tags(periodMultiplier=10, period="Y")
            ),
            {"index": E6, "swap_tenor": "10Y"},
        ),
        (tags(floatingRateIndex="EUR-EuroSTR-OIS Compound"), {"index": "EUR-ESTR"}),
        (
            tags(
                floatingRateIndex="EUR-EuroSTR",
                calculationParameters=tags(calculationMethod="Compounding", observationShift=tags(offsetDays=5)),
            ),
            {"index": "EUR-ESTR", "lookback_days": 5, "observation_shift": True},
        ),
        (
            tags(
                floatingRateIndex="EUR-EuroSTR",
                calculationParameters=tags(calculationMethod="Averaging", lockout=tags(offsetDays=2)),
            ),
            {"index": "EUR-ESTR", "overnight_method": "averaged", "lockout_days": 2},
        ),
    ],
)
def test_swap_rates_and_overnight_rates(index, expected):
    floats = stream(2, 6, tags(floatingRateCalculation=index), "ACT/360")
    floats = floats if "swap_tenor" in expected else floats.replace("<periodMultiplier>-2", "<periodMultiplier>0")
    own = read(document(tags(swap=FIXED + floats)).encode()).product.legs[1]
    assert stated(own) == leg("receive", "EUR", 1e7, "2024-06-17", "2031-06-17", "6M", "EUTA", **expected)


def test_how_a_swaption_settles():
    def settling(method, days=2):
        paid = tags(relativeDate=tags(periodMultiplier=days, period="D", dayType="Business") + adjusting("NONE"))
        terms = tags(
            europeanExercise=tags(
                expirationDate=tags(adjustableDate=tags(unadjustedDate="2024-06-13", dateAdjustments=adjusting()))
            ),
            cashSettlement=tags(cashSettlementPaymentDate=paid, **{method: tags(quotationRateType="Mid")}),
            swap=FIXED + stream(2, 6, euribor(), "ACT/360"),
        )
        return read(
            document(
                tags(swaption=f'<buyerPartyReference href="party1"/><sellerPartyReference href="party2"/>{terms}')
            ).encode()
        )

    methods = ("collateralizedCashPriceMethod", "parYieldCurveUnadjustedMethod")
    assert [settling(method).product.type for method in methods] == ["cash", "cash_par_yield"]
    assert "<zeroCouponYieldAdjustedMethod> is not supported" in settling("zeroCouponYieldAdjustedMethod").message
    assert "more than a week from the swap's start" in settling(methods[0], days=30).message


def test_a_collar_from_either_side():
    strikes = tags(
        capRateSchedule=tags(initialValue=0.04, buyer="Receiver", seller="Payer"),
        floorRateSchedule=tags(initialValue=0.01, buyer="Payer", seller="Receiver"),
    )
    content = document(tags(capFloor=stream(2, 6, euribor(strikes), "ACT/360", "capFloorStream"))).encode()
    terms = [stated(read(content, party).product) for party in ("Client", "Bank")]
    assert terms == [{"position": position, "cap_rate": 0.04, "floor_rate": 0.01} for position in ("long", "short")]
    assert "a cap bought against a floor sold" in read(content.replace(b"<buyer>Payer", b"<buyer>Receiver")).message


@pytest.mark.parametrize(
    ("old", "new", "name"),
    [
        ("</swap>", "<cancelableProvision/></swap>", "cancelableProvision"),
        ("</swap>", "<earlyTerminationProvision/></swap>", "earlyTerminationProvision"),
        ("</calculation>", "<discounting/></calculation>", "discounting"),
        ("</indexTenor>", "</indexTenor><rateTreatment>BondEquivalentYield</rateTreatment>", "rateTreatment"),
        ("</swapStream>", "<settlementProvision/></swapStream>", "settlementProvision"),
        ("30E/360", "BUS/252", "dayCountFraction"),
        ("<rollConvention>17", "<rollConvention>IMM", "rollConvention"),
        ("<rollConvention>17", "<rollConvention>20", "calculationPeriodDates"),
        ("2024-06-17", "2024-08-01", "calculationPeriodDates"),
        ("EUTA", "XXXX", "businessCenter"),
        (adjusting("NONE"), adjusting("NONE", "JPTO"), "fixingDates"),
        ("</swapStream>", tags(cashflows=tags(cashflowsMatchParameters="false")) + "</swapStream>", "cashflows"),
    ],
)
def test_a_term_that_is_not_understood_refuses_the_trade_by_name(old, new, name):
    if name == "fixingDates":
        old, new = old + "</fixingDates>", new + "</fixingDates>"
        refused = read(SWAP.replace(old, new).replace("-06-17", "-05-07").replace(">17<", ">7<").encode())
    else:
        refused = changed(old, new)
    assert refused.message.startswith(f"deal.xml, line 3: <{name}> ")


@given(
    st.lists(
        st.tuples(
            st.integers(0, 200),
            st.sampled_from([None, "", "0", "-1", "x", "9999", "1950-01-01", "2190-01-01", "T", "D", "EOM", "1e999"]),
        ),
        min_size=1,
        max_size=3,
    )
)
def test_a_damaged_confirmation_gives_a_trade_or_a_message(changes):
    root = etree.fromstring(
        SWAP.replace("</swap>", f"{FEE}</swap>").replace(
            "</notionalStepSchedule>", "</notionalStepSchedule>" + tags(notionalStepParameters=RULE), 1
        )
    )
    elements = list(root.iter())[1:]
    for number, text in changes:
        element = elements[number % len(elements)]
        element.text = text
        if text is None and element.getparent() is not None:
            element.getparent().remove(element)
    try:
        trade = read(etree.tostring(root))
    except InputError as error:
        assert "deal.xml" in str(error)
    else:
        assert isinstance(trade, Trade) or (isinstance(trade, InvalidTrade) and "deal.xml, line" in trade.message)


def test_a_doctype_is_refused():
    with pytest.raises(InputError, match="DOCTYPE"):
        read(f'<!DOCTYPE a [<!ENTITY b "c">]>{SWAP}'.encode())
