"""Writes a backup of one moment, while people go on working."""

import base64
import datetime as dt
import json
import os
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from django.db import connection, transaction
from django.db.migrations.loader import MigrationLoader
from django.db.models import BinaryField, JSONField, Model
from django.utils import timezone

from valuation_platform.backups.layout import MANIFEST, BackupError, Contents, Manifest, member, models_after

# Whoever holds a session's key is signed in.
_LEFT_EMPTY = ("django_session",)


def write_backup(path: Path) -> Manifest:
    """The file appears only once it is whole, and only its owner may read it."""
    if path.exists():
        raise BackupError(f"{path} exists already. Name a new file.")
    if not path.parent.is_dir():
        raise BackupError(f"There is no folder {path.parent}.")
    with tempfile.TemporaryDirectory(dir=path.parent) as folder:
        draft = Path(folder, path.name)
        draft.touch(mode=0o600)
        with draft.open("wb") as file:
            with _one_moment(), zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
                manifest = _write_tables(archive)
                archive.writestr(MANIFEST, manifest.model_dump_json(indent=1))
            file.flush()
            os.fsync(file.fileno())
        draft.rename(path)
    return manifest


@contextmanager
def _one_moment() -> Iterator[None]:
    if connection.vendor == "postgresql":
        with transaction.atomic(), connection.cursor() as cursor:
            cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
            yield
        return
    # Our other transactions take SQLite's write lock as they begin.
    with connection.cursor() as cursor:
        cursor.execute("BEGIN DEFERRED")
        try:
            yield
        finally:
            cursor.execute("ROLLBACK")


def _write_tables(archive: zipfile.ZipFile) -> Manifest:
    loader = MigrationLoader(connection)
    applied = sorted(each for each in loader.applied_migrations if each[0] in loader.migrated_apps)
    if not applied:
        raise BackupError("The database is empty. Check VALUATION_DATA_DIR and DATABASE_URL.")
    if any(each not in loader.disk_migrations for each in applied):
        raise BackupError("The database belongs to a later release. Make the backup with that release.")
    tables = {table: _write_rows(archive, table, model) for table, model in models_after(loader, applied).items()}
    return Manifest(made_at=timezone.now().isoformat(timespec="seconds"), migrations=applied, tables=tables)


def _write_rows(archive: zipfile.ZipFile, table: str, model: type[Model]) -> Contents:
    fields, count = model._meta.local_concrete_fields, 0
    rows = model._base_manager.none() if table in _LEFT_EMPTY else model._base_manager.order_by("pk")
    at_a_time = min({BinaryField: 5, JSONField: 100}.get(type(field), 2000) for field in fields)
    with archive.open(member(table), "w", force_zip64=True) as target:
        for row in rows.values_list(*(field.attname for field in fields)).iterator(at_a_time):
            target.write(json.dumps(row, default=_as_text).encode() + b"\n")
            count += 1
    return Contents(columns=[str(field.column) for field in fields], rows=count)


def _as_text(value: object) -> str:
    """As a field's `to_python` reads it. Django's own encoder would round times to the millisecond."""
    if isinstance(value, bytes | memoryview):
        return base64.b64encode(value).decode()
    return value.isoformat() if isinstance(value, dt.date | dt.time) else str(value)
