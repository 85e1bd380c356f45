"""QuantLib's figures for the reference cases, far inside their stated tolerances."""

import pytest

from pricing_engine import read_market, read_portfolio, value
from tests.support.shared import REFERENCE, csv_rows, market_folder, needs_reference

pytestmark = needs_reference


LINEAR = ["swaps", "overnight", "negative-rates", "fx"]


def valued_case(name):
    folder, market = REFERENCE / name, read_market(market_folder(name))
    return folder, value(read_portfolio(folder / "portfolio.xml"), market, currency="EUR", cashflows=True)


@pytest.mark.parametrize("name", [*LINEAR, "options"])
def test_values_agree_to_a_tenth_of_a_cent_with_no_warning(name):
    folder, valuation = valued_case(name)
    for ours, theirs in zip(valuation.values, csv_rows(folder / "values.csv"), strict=True):
        assert (ours["deal_id"], ours["message"]) == (theirs["deal_id"], "")
        assert ours["npv"] == pytest.approx(float(theirs["npv"]), abs=1e-3)
        if theirs["accrued"]:
            assert ours["accrued"] == pytest.approx(float(theirs["accrued"]), abs=1e-3)


@pytest.mark.parametrize("name", LINEAR)
def test_every_cash_flow_agrees(name):
    folder, valuation = valued_case(name)
    expected = csv_rows(folder / "cashflows.csv")
    listed = {row["deal_id"] for row in expected}
    for ours, theirs in zip([row for row in valuation.cashflows if row["deal_id"] in listed], expected, strict=True):
        for column in ("deal_id", "leg", "kind", "start_date", "end_date", "payment_date", "currency"):
            assert str(ours[column] or "") == theirs[column]
        assert ours["amount"] == pytest.approx(float(theirs["amount"]), abs=0.01)
        assert ours["discount_factor"] == pytest.approx(float(theirs["discount_factor"]), abs=1e-10)
