import pytest

from portfolios.models import ContractVersion
from pricing_engine import Step, read_portfolio
from pricing_engine.instruments.fields import describe
from pricing_engine.instruments.legs import LEG_TYPES
from tests.support.shared import REFERENCE, needs_reference
from tests.support.trades import D, bullet, fixed, floating, swap
from valuation_platform.demo.books import demo_clients

THREE_YEARS = {"start_date": D(2024, 6, 14), "end_date": D(2027, 6, 14)}


def editing(site, *legs):
    return site.auditor.open(f"/contracts/{site.book(swap(*legs)).pk}/edit/")


def notionals(leg):
    return [(step.date, step.notional) for step in leg.steps if step.notional is not None]


def check_saving_unchanged_changes_nothing(site, trades):
    site.book(*trades)
    for contract in site.portfolio.contracts.all():
        page = site.auditor.open(f"/contracts/{contract.pk}/edit/").submit("save")
        assert f"{contract} is unchanged, and stays version 1." in page.text
    assert ContractVersion.objects.count() == len(trades)


def test_every_demo_trade_survives_its_form(site):
    check_saving_unchanged_changes_nothing(
        site, [one for client in demo_clients() for own in client.portfolios.values() for one in own]
    )


@needs_reference
@pytest.mark.slow
def test_reference_trades_survive_their_form(site):
    check_saving_unchanged_changes_nothing(site, read_portfolio(REFERENCE / "swaps" / "portfolio.xml")[::3])


def test_odd_values_survive_the_form(site):
    odd = floating(index="EUR-HOUSE-RATE", notional=123.456, spread=1e-9, multiplier=0, reset_lag=0, end_of_month=True)
    check_saving_unchanged_changes_nothing(site, [swap(odd, bullet(currency="XAU", amount=0), third_party_value=0)])


def test_the_full_form_offers_every_term(site):
    page = site.booking("full-swap")
    for tag in list(LEG_TYPES)[2:]:
        page = page.submit(f"add-leg:{tag}")
    offered = set(page.tree.xpath("//main//*[@name]/@name"))
    for place, model in enumerate(LEG_TYPES.values()):
        assert {f"leg{place}-{name}" for name in describe(model)} <= offered


def test_legs_and_steps_are_added_and_removed_without_losing_anything(site):
    page = editing(site).submit("add-leg:bullet_leg", leg0__rate="not yet", trade__party_2="Other bank")
    assert "is not a number" not in page.text
    page = page.submit("remove-leg:1", leg2__amount="5000", leg2__frequency="6M")
    assert page.typed["leg0-rate"] == "not yet"
    page = page.submit("add-step:0").submit("add-step:0", leg0__step0__date="2026-06-17", leg0__step0__rate="9")
    page = page.submit("remove-step:0:0", leg0__step1__date="2027-06-17", leg0__step1__rate="3").submit("add-step:1")
    page.submit("save", leg0__rate="2.5")
    assert site.booked.product.legs == (fixed(steps=[Step(date=D(2027, 6, 17), rate=0.03)]), bullet())
    assert site.booked.party_2 == "Other bank"


def test_a_term_that_is_refused_is_shown_on_its_field_in_an_opened_section(site):
    page = editing(site).submit("save", leg1__lookback_days="5")
    (section,) = page.tree.xpath("//details[@open][.//*[@name='leg1-lookback_days']]")
    assert "Applies to overnight indices only, not to EUR-EURIBOR-6M." in section.text_content()


def test_a_swap_needs_a_leg(site):
    assert "Legs must number at least 1." in editing(site, fixed()).submit("remove-leg:0").submit("save").text


def test_a_linear_rule(site):
    page = editing(site, fixed(**THREE_YEARS, notional=9e6), floating(**THREE_YEARS, notional=4.5e6), bullet())
    page.submit("amortise", amortisation__every="1Y").submit("save")
    first, second, fee = site.booked.product.legs
    assert notionals(first) == [(D(2025, 6, 14), 6e6), (D(2026, 6, 14), 3e6)]
    assert (notionals(second), fee.steps) == ([(D(2025, 6, 14), 3e6), (D(2026, 6, 14), 1.5e6)], ())


def test_an_accreting_rule_on_one_leg_keeps_its_rate_steps(site):
    page = editing(site, fixed(**THREE_YEARS, steps=[Step(date=D(2025, 6, 14), rate=0.03, notional=1)]), floating())
    page.submit("save", amortisation__every="1Y", amortisation__repayment="-1m", amortisation__target="0")
    first, second = site.booked.product.legs
    assert first.steps == (
        Step(date=D(2025, 6, 14), rate=0.03, notional=1.1e7),
        Step(date=D(2026, 6, 14), notional=1.2e7),
    )
    assert second.steps == ()


def test_a_pasted_table_of_adjusted_dates_lands_on_the_right_periods(site):
    pasted = "From\tTo\tNotional\n14/06/2024\t16/06/2025\tEUR 10,000,000.00\n16/06/2025\t15/06/2026\tEUR 7,500,000.00\n"
    page = editing(site, fixed(**THREE_YEARS)).submit("amortise", amortisation__pasted=pasted)
    assert "taken as that roll date" in page.text
    page.submit("save")
    assert notionals(site.booked.product.legs[0]) == [(D(2025, 6, 14), 7.5e6)]


def test_a_typed_step_just_after_a_roll_date_draws_a_warning(site):
    page = editing(site, fixed(**THREE_YEARS, steps=[Step(date=D(2025, 6, 16), notional=1e6)])).submit("preview")
    assert "If it is meant for that period, date it 2025-06-14." in page.text


@pytest.mark.parametrize(
    ("typed", "words"),
    [
        ({"pasted": "03/04/2026\t5000000"}, "choose the order of the dates"),
        ({"pasted": "2026-06-17\t5000000\n2027-06-17\tfive"}, "Line 2: 'five' is not a number"),
        ({"pasted": "2024-06-17\t5000000"}, "The table opens with 5,000,000.00"),
        ({"pasted": "Date\tRepayment\n2026-06-17\t2500000"}, "is not the notional outstanding"),
        ({"pasted": "2026-06-17\t7500"}, "The table reaches 7,500.00"),
        ({"every": "1Y", "repayment": "5m"}, "6 such repayments are more than the notional"),
        ({"repayment": "5m"}, "Give either a table"),
    ],
)
def test_an_amortisation_that_cannot_be_applied_stops_the_save_and_is_kept(site, typed, words):
    page = editing(site).submit("save", **{f"amortisation__{name}": text for name, text in typed.items()})
    assert words in page.text
    assert all(page.typed[f"amortisation-{name}"].strip() == text for name, text in typed.items())
    assert ContractVersion.objects.count() == 1
