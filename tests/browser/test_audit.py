"""An audit in Chromium: from a bank's statement with planted errors to signed reports that replay."""

import pytest
from playwright.sync_api import expect

from pricing_engine import write_portfolio
from tests.support.markets import TODAY, market_files
from tests.support.reports import bundled, pairs, pdf_text, records, workbook
from tests.support.statements import CAUSES, planted, statement_of

pytestmark = pytest.mark.xdist_group("stacks")
HALF_A_CENT = 0.00501


@pytest.mark.parametrize("stack", ["composed"], indirect=True)
def test_from_a_statement_to_signed_reports(journey, tmp_path):
    page, (deals, stated) = journey.page, planted()
    journey.upload_market(market_files())
    journey.new_auditor("preparer")
    journey.switch_to("preparer")
    journey.new_portfolio()
    journey.import_trades({"book.xml": write_portfolio([deal.trade for deal in deals.values()])})
    journey.value(TODAY)
    npv = journey.figure()
    assert npv == pytest.approx(sum(deal.npv for deal in deals.values()), abs=2 * HALF_A_CENT)

    journey.follow("Against the bank")
    journey.follow("Enter the bank's values")
    journey.attach("Statement", {"bank.csv": statement_of(stated).encode("utf-16")})
    journey.look()
    journey.press("Compare")
    expect(page.get_by_text("Exception: 3")).to_be_visible()
    journey.look()
    gap, gaps = journey.figure("gap"), {}
    for name, cause in CAUSES.items():
        journey.follow(name)
        expect(page.locator("#cause")).to_have_text(f"{cause}.")
        gaps[name] = journey.figure("gap")
        journey.fill({"Outcome": "The gap is explained", "Conclusion": f"The bank confirmed {name}."})
        journey.look()
        journey.press("Record the conclusion")
    journey.follow("Disclosures")
    journey.look()
    journey.follow("Sign-off")
    journey.fill({"Note": "The unmatched deals are followed up."})
    journey.press("Submit for approval")
    expect(page.get_by_role("button", name="Approve and lock")).to_have_count(0)

    journey.switch_to("admin")
    journey.look()
    page.locator("#approvals").get_by_role("link", name=f"Hedges on {TODAY}", exact=True).click()
    journey.press("Approve and lock")
    expect(page.get_by_role("heading", name="Approved and locked")).to_be_visible()
    journey.look()
    journey.follow("Reports")
    files = []
    for kind in ("Excel workbook", "PDF report", "evidence bundle"):
        journey.press(f"Build the {kind}")
        files.append(journey.save_download(f"Download the {kind}", tmp_path))
    journey.look()

    book, text, bundle = workbook(files[0].read_bytes()), pdf_text(files[1].read_bytes()), files[2].read_bytes()
    summary = pairs(book["Summary"])
    assert [summary["NPV"], summary["Summed gap"]] == pytest.approx([npv, gap], abs=HALF_A_CENT)
    assert summary["Approved by"].startswith("admin")
    for rows in (records(book["Comparison"]), bundled(bundle, "review/comparison.csv")):
        found = {row["Deal ID"]: row for row in rows if row["Likely cause"]}
        assert {name: row["Likely cause"] for name, row in found.items()} == CAUSES
        assert {name: float(row["Gap"]) for name, row in found.items()} == pytest.approx(gaps, abs=HALF_A_CENT)
    expected = [*(f"{figure:,.2f}" for figure in (npv, gap, *gaps.values())), *CAUSES.values(), "Approved by admin"]
    assert ([words for words in expected if words not in text], "not approved" in text) == ([], False)
    assert sum(float(row["npv"]) for row in bundled(bundle, "results/values.csv")) == pytest.approx(
        npv, abs=HALF_A_CENT
    )
    replay = journey.stack.run("pricing-engine", "replay", files[2], DATABASE_URL="")
    assert (replay.returncode, "Reproduced" in replay.stdout) == (0, True)


@pytest.mark.parametrize("stack", ["embedded"], indirect=True)
def test_a_token_opens_the_api_from_its_own_pages(journey):
    page = journey.page
    journey.new_portfolio()
    journey.open_account("API tokens")
    journey.fill({"Name": "Trial"})
    journey.press("Create a token")
    secret = page.locator("#secret").inner_text()
    journey.look()
    journey.follow("Read and try the API")
    page.get_by_role("button", name="Authorize").first.click()
    page.locator(".auth-container input").fill(secret)
    page.locator(".auth-container button.authorize").click()
    page.locator(".auth-container").get_by_role("button", name="Close").click()
    page.get_by_text("List Clients").click()
    page.get_by_role("button", name="Try it out").click()
    page.get_by_role("button", name="Execute").click()
    expect(page.locator(".live-responses-table")).to_contain_text(journey.name)
    journey.look()


@pytest.mark.parametrize("stack", ["embedded"], indirect=True)
def test_help_opens_from_the_wheel_at_the_pages_topic(journey):
    journey.follow("Tolerances")
    journey.follow("Help")
    expect(journey.page.get_by_role("heading", name="Against the bank")).to_be_in_viewport()
    journey.follow("Market data")
    expect(journey.page.get_by_role("heading", name="quotes.csv")).to_be_visible()
    journey.look()
