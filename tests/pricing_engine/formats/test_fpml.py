"""FpML terms in their other forms, and those that are refused."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree

from pricing_engine import InputError, InvalidTrade, Step, Trade
from pricing_engine.dates.days import to_date
from pricing_engine.dates.schedules import build_schedule
from pricing_engine.formats.reading import QuestionError
from tests.support.fpml import adjusting, document, euribor, every, leg, read, sides, stated, stream, tags
from tests.support.markets import E6
from tests.support.trades import D, fixed, floating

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
