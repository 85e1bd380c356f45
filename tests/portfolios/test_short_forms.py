import pytest
from django import forms

from pricing_engine import Fra, FxSwap, Swap
from tests.support.markets import E6, ESTR, SOFR, SONIA
from tests.support.trades import D, fixed, floating, forward
from valuation_platform.web.fields import BasisPointsField, MoneyField, PercentField

SWAP = {
    "index": E6,
    "direction": "pay",
    "notional": "10m",
    "rate": "2,5",
    "start_date": "2024-06-17",
    "end_date": "2031-06-17",
}
YEN = {"side": "sell", "amount": "1,500,000,000", "currency": "JPY", "against": "USD", "rate": "150"}


def test_six_terms_book_a_swap_on_market_conventions(site):
    page = site.booking("swap").submit("save", **SWAP)
    assert (site.booked.deal_id, site.booked.party_1) == ("SWAP-1", "Acme")
    assert site.booked.product == Swap(legs=(fixed(), floating()))
    assert "Client pays fixed 2.5 %, receives EUR-EURIBOR-6M" in page.text


def test_an_overnight_swap_takes_its_indexs_calendar_day_count_and_payment_lag(site):
    site.booking("swap").submit("save", **SWAP | {"index": SOFR, "spread": "12.5"})
    usual = {"currency": "USD", "calendar": "USGS", "day_count": "ACT/360", "payment_lag": 2, "frequency": "1Y"}
    assert site.booked.product.legs == (fixed(**usual), floating(**usual, index=SOFR, spread=0.00125))


def test_the_preview_shows_the_schedule_and_saves_nothing(site):
    page = site.booking("swap").submit("preview", **SWAP)
    assert "Coupon 2025-06-17 2026-06-17 2026-06-17 10,000,000.00 EUR 1.000000 2.5000 % -250,000.00 EUR" in page.text
    assert (
        "2024-06-17 2024-12-17 2024-06-13 2024-12-17 10,000,000.00 EUR 0.508333 Index Depends on fixings" in page.text
    )
    assert not site.portfolio.contracts.exists()


def test_an_error_says_what_to_change_and_keeps_what_was_typed(site):
    typed = SWAP | {"end_date": "2020-01-01", "party_2": "Bank <b>"}
    page = site.booking("swap").submit("save", **typed)
    assert "Must be after 2024-06-17." in page.text
    assert typed.items() <= page.typed.items()


def test_a_short_form_continues_in_the_full_one(site):
    site.booking("swap").submit("full", **SWAP).submit("save", leg1__spread="15")
    assert site.booked.product == Swap(legs=(fixed(), floating(spread=0.0015)))


def test_an_fra(site):
    site.booking("fra").submit("save", **SWAP | {"direction": "receive", "end_date": "2024-12-17"})
    dates = {"start_date": D(2024, 6, 17), "end_date": D(2024, 12, 17)}
    assert site.booked.product == Fra(position="short", currency="EUR", notional=1e7, index=E6, rate=0.025, **dates)


def test_fx_rates_are_typed_as_markets_quote_them(site):
    page = site.booking("fx-forward").submit("save", **YEN, settlement_date="2025-11-04")
    assert site.booked.product == forward("USD", 1e7, "JPY", 1.5e9).product
    assert "Client buys USD for JPY at 150" in page.text
    fixing = {"fixing_date": D(2025, 10, 30), "settlement_currency": "USD"}
    site.booking("non-deliverable-forward").submit("save", **YEN, settlement_date="2025-11-04", **fixing)
    assert site.booked.product == forward("USD", 1e7, "JPY", 1.5e9, **fixing).product


def test_an_fx_swap(site):
    dates = {"near_date": D(2025, 4, 1), "far_date": D(2025, 10, 1)}
    site.booking("fx-swap").submit("save", **YEN, far_rate="120", **dates)
    near = {"buy_currency": "USD", "buy_amount": 1e7, "sell_currency": "JPY", "sell_amount": 1.5e9}
    assert site.booked.product == FxSwap(**near, far_buy_amount=1.5e9, far_sell_amount=1.25e7, **dates)


def test_a_cross_currency_swap(site):
    paid = {"pay_index": "EUR", "pay_notional": "10m", "pay_rate": "2.5"}
    received = {"receive_index": SONIA, "receive_notional": "8.4m", "receive_spread": "-3"}
    dates = {"start_date": "2024-06-17", "end_date": "2031-06-17"}
    page = site.booking("cross-currency-swap").submit(
        "save", **paid | {"pay_index": ESTR}, **received, **dates, resetting="receive"
    )
    assert "Leave this empty for a floating leg." in page.text
    page.submit("save", **paid)
    shared = {"calendar": "EUTA+GBLO", "notional_exchange": "both"}
    pounds = {"currency": "GBP", "index": SONIA, "notional": 8.4e6, "spread": -0.0003, "day_count": "ACT/365F"}
    resets = {"fx_reset_currency": "EUR", "fx_reset_notional": 1e7}
    assert site.booked.product.legs == (
        fixed(**shared, day_count="ACT/360"),
        floating(**shared, **pounds, **resets, frequency="3M"),
    )


@pytest.mark.parametrize(
    ("field", "text", "number"),
    [
        *(
            (MoneyField, text, 1e7)
            for text in ("10000000", "10,000,000", "10 000 000", "10.000.000,00", "10'000'000", "10M")
        ),
        (MoneyField, "250,000", 250_000),
        (MoneyField, "2,5m", 2.5e6),
        (MoneyField, "(1,234.50)", -1234.5),
        (PercentField, "2.35", 0.0235),
        (PercentField, "2,125 %", 0.02125),
        (BasisPointsField, "\N{MINUS SIGN}7.5bp", -0.00075),
    ],
)
def test_numbers_as_people_type_them(field, text, number):
    assert field().clean(text) == number == field().clean(field().prepare_value(number))


@pytest.mark.parametrize(
    ("field", "text"), [(MoneyField, "250.000"), (MoneyField, "1,2,3"), (PercentField, "25bp"), (PercentField, "nan")]
)
def test_numbers_that_are_unclear_are_asked_about(field, text):
    with pytest.raises(forms.ValidationError, match=text):
        field().clean(text)
