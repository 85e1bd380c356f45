"""Production settings, and what the logs hold."""

import json
import logging
import secrets

import pytest
from django.apps import apps
from django.core.management import CommandError, call_command
from django.db.models.signals import post_migrate
from django.test import Client as Browser

from tests.support.stacks import Stack
from valuation_platform.accounts.models import User
from valuation_platform.api.tokens import issue_token
from valuation_platform.log_format import Formatter
from valuation_platform.secret_key import check_secret_key


def test_the_deployment_check_is_clean(tmp_path):
    stack = Stack(tmp_path, VALUATION_PRODUCTION="true", SECRET_KEY=secrets.token_hex(32))
    result = stack.run("valuation-platform", "check", "--deploy", "--fail-level", "DEBUG")
    assert (result.returncode, result.stderr) == (0, "")


@pytest.mark.parametrize(
    ("more", "refusal"),
    [
        ({"SECRET_KEY": ""}, "Production needs a SECRET_KEY"),
        ({"SECRET_KEY": secrets.token_hex(32), "VALUATION_DEBUG": "true"}, "VALUATION_DEBUG shows secrets"),
    ],
    ids=["no secret", "debug"],
)
def test_production_refuses_to_start_unsafely(tmp_path, more, refusal):
    result = Stack(tmp_path, VALUATION_PRODUCTION="true", **more).run("valuation-platform", "serve")
    assert (result.returncode, result.stderr.startswith(refusal), (tmp_path / "data").exists()) == (1, True, False)


@pytest.mark.parametrize("key", [secrets.token_hex(16), "ab" * 40], ids=["short", "repetitive"])
def test_a_weak_secret_is_refused(key):
    with pytest.raises(Exception, match="at least 50 random characters"):
        check_secret_key(key)


def test_production_loads_no_demo_and_closes_demo_accounts_that_keep_their_password(db, settings):
    settings.PRODUCTION = True
    with pytest.raises(CommandError, match="Production holds no demo"):
        call_command("demo")
    for name in ("admin", "auditor"):
        User.objects.create_user(name, password="first-kettle-94")
    User.objects.update(is_demo=True)
    adopted = User.objects.get(username="auditor")
    adopted.set_password("plum-kettle-94")
    adopted.save()
    assert Browser().post("/sign-in/", {"username": "admin", "password": "first-kettle-94"}).status_code == 200
    accounts = apps.get_app_config("accounts")
    post_migrate.send(accounts, app_config=accounts, apps=apps, verbosity=0)
    closed = User.objects.get(is_active=False)
    assert (closed.username, closed.has_usable_password()) == ("admin", False)


@pytest.mark.parametrize(
    "text",
    [
        "cannot reach redis://:S3CRET@127.0.0.1:1/0",
        "postgres://valuation:p@S3CRET@127.0.0.1/valuation",
        "dbname=valuation password=S3CRET host=db",
        "{'new_password1': ['two S3CRET words']}",
        "Authorization: Bearer S3CRET",
        "unknown vp_0123456789S3CRET0123456789",
        "Internal Server Error: /reset/MQ/abc-S3CRET/",
        "/sign-in/?next=%2Freset%2FMQ%2Fabc-S3CRET%2F",
        "Cookie: sessionid=S3CRET; other=1",
        "Failing row contains (1, pbkdf2_sha256$1000000$salt$S3CRET=, null)",
        'the configured "S3CRET/key", and as an address has it: %22S3CRET%2Fkey%22',
    ],
)
def test_a_secret_is_hidden_in_messages_fields_and_tracebacks(text):
    error = ValueError(text)
    record = logging.getLogger("any").makeRecord(
        "any", logging.ERROR, "", 0, "Saw %s", (text,), (ValueError, error, None), extra={"facts": [text], "id": 7}
    )
    line = Formatter(['"S3CRET/key"', None]).format(record)
    entry = json.loads(line)
    assert ("S3CRET" in line, "\n" in line, entry["level"], entry["id"]) == (False, False, "ERROR", 7)
    assert all("[hidden]" in entry[name] for name in ("message", "facts", "traceback"))


def test_each_request_is_logged_with_its_user_and_without_its_secrets(db, caplog):
    caplog.set_level(logging.INFO, "valuation_platform")
    user = User.objects.create_user("ann")
    token = issue_token(user, "Nightly")
    Browser().get("/api/v1/clients?limit=5", headers={"Authorization": f"Bearer {token}"})
    Browser().get("/reset/MQ/abc-0123456789/")
    entries = [json.loads(Formatter([]).format(record)) for record in caplog.records]
    assert [(each["path"], each["status"], each["user"]) for each in entries] == [
        ("/api/v1/clients", 200, user.pk),
        ("/reset/[hidden]", 200, None),
    ]
