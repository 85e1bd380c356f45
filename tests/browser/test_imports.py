"""In Chromium: a client's own spreadsheet, and a market that is pasted where the check says it is lacking."""

import pytest
from playwright.sync_api import expect

from tests.support.markets import ESTR, flat_factor
from tests.support.saving import as_xlsx
from tests.support.trades import D

pytestmark = pytest.mark.xdist_group("stacks")
DATE = D(2024, 3, 12)
SHEET = [
    ["Hedges at year end"],
    ["Nr.", "Pay/Rec", "Nominal (EUR m)", "Start", "Maturity", "Zins", "Index", "Desk"],
    ["A", "Receiver", 10, D(2025, 6, 17), D(2026, 6, 17), 0.5, "€STR", "London"],
    ["B", "Payer", 5, D(2025, 6, 17), "soon", 0.5, "€STR", "Paris"],
    ["Total", "", 15],
]
PASTE = """(cell, text) => {
  const clipboardData = new DataTransfer();
  clipboardData.setData("text/plain", text);
  cell.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true, cancelable: true }));
}"""


@pytest.mark.parametrize("stack", ["embedded"], indirect=True)
def test_a_spreadsheet_and_a_pasted_market_give_the_value(journey):
    page = journey.page
    journey.new_portfolio()
    journey.follow("Import trades")
    journey.attach("Files", {"hedges.xlsx": as_xlsx({"Sheet1": SHEET})})
    journey.press("Preview")
    journey.fill({"Nr.": "Deal ID", "Zins": "Fixed rate"})
    journey.press("Preview")
    journey.look()
    journey.fill({"Rates with no unit": "Percent: 0.5 is 0.5 %"})
    journey.press("Preview")
    expect(page.get_by_text("end_date: 'soon' is not a date")).to_be_visible()
    journey.look()
    page.get_by_label("Import the others").check()
    journey.press("Import")

    journey.follow("Value")
    journey.fill({"Valuation date": str(DATE)})
    journey.press("Check the market data first")
    expect(page.get_by_role("heading", name="Quotes that are lacking")).to_be_visible()
    journey.look()
    journey.follow("Fill in")
    journey.fill({"Name": journey.name})
    rows = page.locator("#quotes-grid tbody tr")
    while ESTR in rows.first.inner_text():
        rows.first.get_by_role("button").click()
    pasted = "".join(f"\n{ESTR}\t12.03.2024\tZERO\t{tenor}\t2,0\tpercent" for tenor in ("1Y", "3Y"))
    rows.first.locator("td").first.evaluate(
        PASTE, f"Name\tDate\tInstrument\tTenor\tQuote\tUnit{pasted.replace('2,0', '9', 1)}"
    )
    rows.first.locator("td").nth(6).fill("2")
    journey.look()
    journey.press("Save")
    expect(page.locator("canvas").first).to_be_visible()
    journey.value(DATE)
    start, end, paid = (flat_factor(date, 2.0, DATE) for date in (D(2025, 6, 17), D(2026, 6, 17), D(2026, 6, 18)))
    assert journey.figure() == pytest.approx(1e7 * (0.005 * 365 / 360 - (start / end - 1)) * paid, abs=0.011)
    for route in (
        "markets/conventions/",
        "markets/conventions/indices/USD-LIBOR-3M/",
        "markets/tickers/",
        "markets/fixings/",
    ):
        page.goto(f"{journey.stack.url}/{route}")
        journey.look()
