import base64

import pytest
from django_otp.oath import totp
from playwright.sync_api import expect

pytestmark = pytest.mark.xdist_group("stacks")
PASSWORD = "pear-kettle-94"


@pytest.mark.parametrize("stack", ["embedded"], indirect=True)
def test_a_user_gets_a_reset_link_and_turns_on_two_factor_sign_in(journey):
    page = journey.page
    journey.follow("Users")
    journey.follow("Status")
    expect(page.get_by_text("Embedded in the server")).to_be_visible()
    journey.look()
    journey.new_auditor("forgetful")
    journey.follow("forgetful")
    journey.follow("Help with signing in")
    journey.press("Make a reset link")
    journey.look()
    link = page.locator("#link").inner_text()
    journey.press("Sign out")
    journey.follow("Forgotten your password?")
    expect(page.get_by_text("Ask an admin")).to_be_visible()
    page.goto(link)
    journey.look()
    journey.fill({"New password": PASSWORD, "New password confirmation": PASSWORD})
    journey.press("Set the password")

    def give_password():
        journey.fill({"Username": "forgetful", "Password": PASSWORD})
        journey.press("Sign in")

    give_password()
    journey.open_account("Password")
    journey.follow("Two-factor sign-in")
    journey.look()
    key = base64.b32decode(page.locator("#key").inner_text().replace(" ", ""))
    journey.fill({"Password": PASSWORD, "Code": f"{totp(key):06}"})
    journey.press("Turn it on")
    journey.look()
    recovery_code = page.locator("#recovery-codes").inner_text().split()[0]
    journey.press("Sign out")
    give_password()
    journey.look()
    journey.fill({"Code": recovery_code})
    journey.press("Sign in")
    expect(page.get_by_role("heading", name="Recent runs")).to_be_visible()
