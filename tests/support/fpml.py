"""Writes small FpML confirmations, and reads any as a trade."""

from pricing_engine.formats.files import NamedFile
from pricing_engine.formats.reading import Reading
from pricing_engine.formats.trade_files import TradeFiles


def read(content, party="party1"):
    (trade,) = TradeFiles([NamedFile("deal.xml", content, Reading(party=party))]).read().trades
    return trade


def stated(terms):
    return {name: each for name, each in terms.model_dump(exclude_defaults=True, mode="json").items() if name != "legs"}


def leg(direction, currency, notional, start, end, frequency, calendar, **more):
    life = {"start_date": start, "end_date": end, "frequency": frequency, "calendar": calendar}
    return {"direction": direction, "currency": currency, "notional": notional, **life, **more}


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
