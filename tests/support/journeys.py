"""What a person does in the browser. With SCREENSHOTS set to a folder, each page that is looked at is saved there."""

import os
from pathlib import Path

from playwright.sync_api import expect


class Journey:
    def __init__(self, page, stack, name):
        self.page, self.stack, self.name = page, stack, name
        self._looks, self._passwords = 0, dict(stack.passwords)

    def look(self):
        self.page.wait_for_load_state()
        assert self.page.evaluate("document.documentElement.scrollWidth") <= 1280
        self._looks += 1
        if folder := os.environ.get("SCREENSHOTS"):
            self.page.screenshot(path=Path(folder, f"{self.name}-{self._looks:02}.png"), full_page=True)

    def fill(self, values, within=None):
        for label, text in values.items():
            scope = within or self.page
            field = scope.get_by_label(label, exact=True).or_(scope.get_by_label(f"{label}*", exact=True))
            if field.evaluate("field => field.tagName") == "SELECT":
                field.select_option(label=text)
            else:
                field.fill(text)

    def follow(self, name):
        self.page.get_by_role("link", name=name, exact=True).first.click()

    def press(self, name):
        with self.page.expect_navigation():
            self.page.get_by_role("button", name=name, exact=True).first.click()

    def sign_in(self, user):
        self.page.goto(self.stack.url)
        self.fill({"Username": user, "Password": self._passwords[user]})
        self.page.keyboard.press("Enter")
        expect(self.page.get_by_role("heading", name="Recent runs")).to_be_visible()

    def open_account(self, tab):
        self.page.get_by_title("Your password").click()
        self.follow(tab)

    def new_auditor(self, user):
        self._passwords[user] = "plum-kettle-94"
        self.follow("Users")
        self.follow("New user")
        self.fill({"Username": user, "New password": self._passwords[user]})
        self.press("Save")

    def switch_to(self, user):
        self.press("Sign out")
        self.sign_in(user)

    def save_download(self, name, folder):
        with self.page.expect_download() as started:
            self.follow(name)
        started.value.save_as(folder / started.value.suggested_filename)
        return folder / started.value.suggested_filename

    def attach(self, label, files):
        chosen = [{"name": name, "mimeType": "text/plain", "buffer": content} for name, content in files.items()]
        self.page.get_by_label(label, exact=True).set_input_files(chosen)

    def import_trades(self, files):
        self.page.goto(self.portfolio)
        self.follow("Import trades")
        self.attach("Files", files)
        self.press("Preview")
        self.press("Import")

    def upload_market(self, files):
        self.follow("Markets")
        self.follow("Upload a market")
        self.fill({"Name": self.name[-100:]})
        self.attach("Files", files)
        self.press("Upload")
        expect(self.page.locator("canvas").first).to_be_visible()
        self.look()

    def new_portfolio(self):
        self.follow("Clients")
        self.follow("New client")
        self.fill({"Name": self.name})
        self.press("Save")
        self.follow("New portfolio")
        self.fill({"Name": "Hedges"})
        self.press("Save")
        self.portfolio = self.page.url

    def open_form(self, title):
        self.page.goto(self.portfolio)
        self.page.get_by_text("Book a contract").click()
        self.follow(title)

    def book(self, title, terms):
        self.open_form(title)
        self.fill(terms)
        self.press("Preview the schedule")
        expect(self.page.get_by_text("Not saved yet")).to_be_visible()
        self.look()
        self.press("Save")
        expect(self.page.get_by_text("is saved as version 1")).to_be_visible()

    def value(self, date):
        self.page.goto(self.portfolio)
        self.follow("Value")
        self.fill({"Valuation date": str(date)})
        self.press("Value")
        expect(self.page.locator("#npv")).to_be_visible()
        self.look()

    def figure(self, name="npv"):
        return amount(self.page.locator(f"#{name}").inner_text())

    def listed_values(self):
        rows = [row.split("\t") for row in self.page.locator("#listing tbody tr").all_inner_texts()]
        return {cells[0].strip(): amount(cells[3]) for cells in rows}


def amount(text):
    return float(text.split()[0].replace(",", ""))
