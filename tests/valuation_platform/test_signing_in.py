"""Throttling, password resets and two-factor sign-in."""

import base64
import datetime as dt
import re
import threading
import time

import pytest
from django.core.management import CommandError, call_command
from django.test import Client as Browser
from django.utils import timezone
from django_otp.oath import totp
from django_otp.plugins.otp_totp.models import TOTPDevice

from tests.support.site import Page, Visitor
from valuation_platform.accounts.models import Role, User
from valuation_platform.changes.models import Change

OLD, NEW = "first-kettle-94", "plum-kettle-94"


@pytest.fixture
def ann(db):
    return User.objects.create_user("ann", "Ann@example.com", OLD)


@pytest.fixture
def admin(db):
    return Visitor(User.objects.create_user("admin", role=Role.ADMIN))


def visit(path, browser=None):
    browser = browser or Browser()
    return Page(browser, browser.get(path, follow=True))


def sign_in(password=OLD, browser=None, name="ann", path="/"):
    return visit(path, browser).submit(username=name, password=password)


def guess(times, browser=None):
    return [sign_in("guess", browser).response.status_code for _ in range(times)][-1]


def used_before(name="ann"):
    browser = Browser()
    assert sign_in(OLD, browser, name).path == "/"
    browser.post("/sign-out/")
    return browser


def help_sign_in(admin, user, action):
    return admin.open(f"/users/{user.pk}/sign-in/").submit(action)


def set_password(link, password=NEW):
    return visit(link).submit(new_password1=password, new_password2=password)


def actions():
    return list(Change.objects.order_by("pk").values_list("author__username", "action"))


def test_a_strangers_guesses_do_not_keep_a_user_out_of_their_usual_browser(ann):
    User.objects.create_user("bob", password=OLD)
    hers, his = used_before(), used_before("bob")
    assert guess(10) == 429
    assert (sign_in(OLD, hers).path, sign_in(OLD, his).response.status_code) == ("/", 429)
    assert sign_in().response.status_code == 429


def test_the_usual_browser_has_its_own_ten_tries_and_an_admin_ends_the_pause(ann, admin):
    hers = used_before()
    assert (guess(9, hers), guess(1, hers), guess(10)) == (200, 429, 429)
    help_sign_in(admin, ann, "unpause")
    assert (sign_in(OLD, hers).path, sign_in().path) == ("/", "/")


def test_an_admins_link_sets_a_password_once_and_ends_sessions_and_the_pause(ann, admin):
    assert "Ask an admin for a link" in visit("/password/forgotten/").text
    elsewhere = Visitor(ann)
    guess(10)
    link = help_sign_in(admin, ann, "link").tree.get_element_by_id("link").text
    assert "too short" in set_password(link, "abc").text
    assert set_password(link).path == "/sign-in/"
    assert "This link has been used" in visit(link).text
    assert (elsewhere.open("/").path, sign_in(OLD).path, sign_in(NEW).path) == ("/sign-in/", "/sign-in/", "/")
    assert actions() == [("admin", "reset link made"), ("ann", "password reset")]


def test_a_link_is_refused_when_cut_short_old_or_of_a_closed_account(ann, admin, settings):
    link = help_sign_in(admin, ann, "link").tree.get_element_by_id("link").text
    assert ("For ann" in visit(link).text, "For ann" in visit(f"{link[:-3]}/").text) == (True, False)
    User.objects.filter(pk=ann.pk).update(is_active=False)
    assert "Get a new one" in visit(link).text
    User.objects.update(is_active=True)
    settings.PASSWORD_RESET_TIMEOUT = -1
    assert "Get a new one" in visit(link).text


def test_a_link_is_mailed_once_and_the_page_does_not_say_who_is_known(ann, settings, mailoutbox):
    settings.SENDS_MAIL, settings.DEFAULT_FROM_EMAIL = True, "valuations@example.com"
    addresses = ("ann@EXAMPLE.com", "ann@example.com", "nobody@example.com")
    assert len({visit("/password/forgotten/").submit(email=address).text for address in addresses}) == 1
    for thread in (each for each in threading.enumerate() if each.name == "mail"):
        thread.join()
    (mail,) = mailoutbox
    assert (mail.to, mail.from_email) == (["Ann@example.com"], "valuations@example.com")
    set_password(re.search(r"http\S+", mail.body)[0])
    assert sign_in(NEW).path == "/"


class Phone:
    """Turns two-factor sign-in on. Its clock moves on by a step for each code."""

    def __init__(self, user, monkeypatch):
        self._now = time.time()
        for clock in ("time.time", "django_otp.oath.time"):
            monkeypatch.setattr(clock, lambda: self._now)
        self.visitor = Visitor(user)
        page = self.visitor.open("/password/two-factor/")
        self._key = base64.b32decode(page.tree.get_element_by_id("key").text.replace(" ", ""))
        assert "not your password" in page.submit(password="guess", code=self.code()).text
        assert "code is wrong" in page.submit(password=OLD, code="12345").text
        assert sign_in().path == "/"
        self.first_code = self.code()
        self.recovery_codes = recovery_codes(page.submit(password=OLD, code=self.first_code))

    def code(self, after=30):
        self._now += after
        return f"{totp(self._key):06}"


def recovery_codes(page):
    return page.tree.get_element_by_id("recovery-codes").text.split()


def wait_out_the_throttle():
    TOTPDevice.objects.update(throttling_failure_timestamp=timezone.now() - dt.timedelta(hours=1))


@pytest.fixture
def phone(ann, monkeypatch):
    return Phone(ann, monkeypatch)


def test_the_password_alone_opens_nothing_and_the_code_leads_where_the_user_was_going(phone):
    browser = Browser()
    page = sign_in(OLD, browser, path="/runs/")
    assert (page.path, browser.get("/clients/").status_code) == ("/sign-in/code/", 302)
    code = phone.code()
    assert page.submit(code=f"{code[:3]} {code[3:]}").path == "/runs/"
    assert "has been used" in sign_in().submit(code=code).text


def test_after_a_wrong_code_even_the_right_one_must_wait(phone, settings):
    settings.OTP_TOTP_THROTTLE_FACTOR = 600
    page = sign_in().submit(code=phone.first_code)
    assert "Try again in" in page.submit(code=phone.code()).text
    wait_out_the_throttle()
    assert page.submit(code=phone.code()).path == "/"


def test_the_first_step_lapses_with_time_and_with_a_new_password(phone, ann):
    assert visit("/sign-in/code/").path == "/sign-in/"
    assert sign_in().submit(code=phone.code(after=700)).path == "/sign-in/"
    page = sign_in()
    ann.set_password(NEW)
    ann.save()
    assert page.submit(code=phone.code()).path == "/sign-in/"


def test_each_recovery_code_works_once_and_new_ones_replace_them(phone, settings):
    settings.OTP_STATIC_THROTTLE_FACTOR = 0
    first, second, *others = phone.recovery_codes
    assert len({first, second, *others}) == 10
    assert [sign_in().submit(code=code).path for code in (first.upper(), first)] == ["/", "/sign-in/code/"]
    page = phone.visitor.open("/password/two-factor/")
    assert "9 recovery codes left" in page.text
    fresh = recovery_codes(page.submit("codes", password=OLD, code=phone.code()))
    assert [sign_in().submit(code=code).path for code in (second, fresh[0])] == ["/sign-in/code/", "/"]


def test_turning_it_off_takes_the_password_and_a_code(phone):
    page = phone.visitor.open("/password/two-factor/")
    page.submit("off", password="guess", code=phone.code())
    page.submit("off", password=OLD, code="")
    assert sign_in().path == "/sign-in/code/"
    page.submit("off", password=OLD, code=phone.code())
    assert (sign_in().path, actions()) == ("/", [("ann", "two-factor on"), ("ann", "two-factor off")])


def test_a_password_reset_leaves_it_on_and_an_admin_turns_it_off(phone, ann, admin):
    set_password(help_sign_in(admin, ann, "link").tree.get_element_by_id("link").text)
    assert sign_in(NEW).path == "/sign-in/code/"
    help_sign_in(admin, ann, "two-factor")
    assert (sign_in(NEW).path, actions()[-1]) == ("/", ("admin", "two-factor reset"))


def test_a_lone_admin_needs_the_command_line(phone, ann):
    User.objects.update(role=Role.ADMIN)
    phone.visitor.post(f"/users/{ann.pk}/sign-in/", action="two-factor")
    assert sign_in().path == "/sign-in/code/"
    call_command("reset_two_factor", "ann")
    assert sign_in().path == "/"
    with pytest.raises(CommandError, match="No user called ann has"):
        call_command("reset_two_factor", "ann")
