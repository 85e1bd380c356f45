"""A backup of an earlier release, and what `backup` and `restore` refuse. tests/browser moves a whole database."""

import sqlite3
import zipfile
from contextlib import closing

import pytest
from django.core.management import CommandError, call_command

from tests.support.stacks import Stack
from valuation_platform.accounts.models import User
from valuation_platform.backups.layout import MANIFEST, Manifest

OLD_USER = """INSERT INTO accounts_user (id, username, password, is_superuser, first_name, last_name, email, is_staff,
    is_active, date_joined, role) VALUES (7, 'Zoë', '', 0, '', '', '', 0, 1, '2026-01-02 03:04:05.678901', 'risk')"""


def query(folder, sql):
    with closing(sqlite3.connect(folder / "platform.sqlite3")) as connection, connection:
        return connection.execute(sql).fetchall()


@pytest.mark.slow
def test_an_earlier_releases_backup_is_restored_whole_or_not_at_all_and_then_migrated(tmp_path):
    def command(folder, line):
        return Stack(tmp_path).run("sh", "-c", f"valuation-platform {line}", VALUATION_DATA_DIR=str(folder)).stderr

    old, new = tmp_path / "old", tmp_path / "new"
    assert command(old, "migrate accounts 0002") == ""
    query(old, OLD_USER)
    assert command(old, "backup - > old.zip") == ""
    with zipfile.ZipFile(tmp_path / "old.zip") as whole, zipfile.ZipFile(tmp_path / "short.zip", "w") as short:
        for name in whole.namelist():
            short.writestr(name, b"" if name == "tables/django_content_type.jsonl" else whole.read(name))
    assert command(new, "migrate accounts") == ""
    assert "rows of django_content_type. Nothing was restored" in command(new, "restore short.zip")
    assert query(new, "SELECT * FROM accounts_user") == []
    assert command(new, "restore - < old.zip") == ""
    found = query(new, "SELECT id, username, date_joined, is_demo FROM accounts_user")
    assert found == [(7, "Zoë", "2026-01-02 03:04:05.678901", 0)]


def backup_of_nothing(path, migrations=()):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr(MANIFEST, Manifest(made_at="", migrations=migrations, tables={}).model_dump_json())
        archive.writestr("tables/any.jsonl", "[1, 2, 3]")
    return path


def test_what_is_refused(db, tmp_path):
    User.objects.create_user("ann")
    sound = backup_of_nothing(tmp_path / "sound.zip")
    (tmp_path / "cut.zip").write_bytes(sound.read_bytes()[:-30])
    (tmp_path / "altered.zip").write_bytes(sound.read_bytes().replace(b"[1, 2, 3]", b"[1, 2, 4]"))
    zipfile.ZipFile(tmp_path / "other.zip", "w").close()
    backup_of_nothing(tmp_path / "later.zip", [("accounts", "9999_later")])
    for command, name, refusal in [
        ("restore", "sound.zip", "has users already"),
        *(("restore", name, "is damaged, or was not made by") for name in ("cut.zip", "altered.zip", "other.zip")),
        ("restore", "later.zip", "made by a later release"),
        ("restore", "absent.zip", "There is no file"),
        ("backup", "sound.zip", "exists already"),
        ("backup", "absent/new.zip", "There is no folder"),
    ]:
        with pytest.raises(CommandError, match=refusal):
            call_command(command, tmp_path / name)
    assert User.objects.count() == 1
