"""QuantLib's figures for the reference cases, far inside their stated tolerances."""

import pytest

from pricing_engine import read_market, read_portfolio, value
from tests.support.shared import REFERENCE, csv_rows, market_folder, needs_reference

pytestmark = needs_reference


@pytest.fixture(scope="module", params=["swaps", "overnight", "negative-rates", "fx", "options"])
def case(request):
    folder, market = REFERENCE / request.param, read_market(market_folder(request.param))
    return folder, value(read_portfolio(folder / "portfolio.xml"), market, currency="EUR", cashflows=True)


def test_values_agree_to_a_tenth_of_a_cent_with_no_warning(case):
    folder, valuation = case
    for ours, theirs in zip(valuation.values, csv_rows(folder / "values.csv"), strict=True):
        assert (ours["deal_id"], ours["message"]) == (theirs["deal_id"], "")
        assert ours["npv"] == pytest.approx(float(theirs["npv"]), abs=1e-3)
        if theirs["accrued"]:
            assert ours["accrued"] == pytest.approx(float(theirs["accrued"]), abs=1e-3)


def test_every_cash_flow_agrees(case):
    folder, valuation = case
    if not (folder / "cashflows.csv").exists():
        pytest.skip("this case lists no cash flows")
    expected = csv_rows(folder / "cashflows.csv")
    listed = {row["deal_id"] for row in expected}
    for ours, theirs in zip([row for row in valuation.cashflows if row["deal_id"] in listed], expected, strict=True):
        for column in ("deal_id", "leg", "kind", "start_date", "end_date", "payment_date", "currency"):
            assert str(ours[column] or "") == theirs[column]
        assert ours["amount"] == pytest.approx(float(theirs["amount"]), abs=0.01)
        assert ours["discount_factor"] == pytest.approx(float(theirs["discount_factor"]), abs=1e-10)
