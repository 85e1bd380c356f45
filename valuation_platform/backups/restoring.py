"""Fills a database that nobody has used yet from a backup. It takes all of it or none."""

import json
import zipfile
import zlib
from pathlib import Path
from typing import Any

from django.contrib.auth import get_user_model
from django.core.management import call_command
from django.core.management.color import no_style
from django.db import DatabaseError, connection, connections, transaction
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder
from django.db.models import JSONField, Model

from valuation_platform.backups.layout import MANIFEST, BackupError, Contents, Manifest, Migration, member, models_after
from valuation_platform.web.inserts import insert_rows

_BYTES_AT_A_TIME = 8 << 20


def restore_backup(path: Path) -> Manifest:
    manifest = _checked_manifest(path)
    if not {*manifest.migrations} <= {*MigrationLoader(None).disk_migrations}:
        raise BackupError("The backup was made by a later release. Install that release, and restore with it.")
    users = get_user_model()
    if users._meta.db_table in connection.introspection.table_names() and users._default_manager.exists():
        raise BackupError(
            "This database has users already, and a restore replaces nothing. "
            "Point VALUATION_DATA_DIR at a new folder, or DATABASE_URL at a new database."
        )
    models = _make_tables(manifest.migrations)
    with zipfile.ZipFile(path) as archive, transaction.atomic():
        # Migrations add rows of their own, such as the standard parameters.
        connection.ops.execute_sql_flush(connection.ops.sql_flush(no_style(), list(models)))
        for table, contents in manifest.tables.items():
            _fill(archive, models[table], contents)
        connection.check_constraints()
        with connection.cursor() as cursor:
            for statement in connection.ops.sequence_reset_sql(no_style(), list(models.values())):
                cursor.execute(statement)
    call_command("migrate", verbosity=0)
    return manifest


def _checked_manifest(path: Path) -> Manifest:
    try:
        with zipfile.ZipFile(path) as archive:
            manifest = Manifest.model_validate_json(archive.read(MANIFEST))
            if archive.testzip() is None and {*map(member, manifest.tables)} <= {*archive.namelist()}:
                return manifest
    except FileNotFoundError:
        raise BackupError(f"There is no file {path}.") from None
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, ValueError):
        pass
    raise BackupError(f"{path} is damaged, or was not made by `valuation-platform backup`. Nothing was restored.")


def _make_tables(migrations: list[Migration]) -> dict[str, type[Model]]:
    """As they were at the backup."""
    applied = {*MigrationLoader(connection).applied_migrations}
    if not applied <= {*migrations}:
        ours = connection.introspection.django_table_names(only_existing=True)
        with connection.schema_editor() as editor:
            for table in ours:
                editor.execute(editor.sql_delete_table % {"table": editor.quote_name(table)})
            MigrationRecorder(connection).flush()
    executor = MigrationExecutor(connection)
    nodes = [each for each in migrations if each in executor.loader.graph.nodes]
    steps = dict.fromkeys(step for node in nodes for step in executor.loader.graph.forwards_plan(node))
    done = executor.loader.applied_migrations
    executor.migrate(nodes, [(executor.loader.graph.nodes[step], False) for step in steps if step not in done])
    return models_after(executor.loader, migrations)


def _fill(archive: zipfile.ZipFile, model: type[Model], contents: Contents) -> None:
    table, by_column = model._meta.db_table, {field.column: field for field in model._meta.local_concrete_fields}
    fields, database = [by_column[column] for column in contents.columns], connections["default"]

    def prepared(field: Any, value: Any) -> Any:
        if isinstance(field, JSONField) and not field.null:
            return field.get_db_prep_value(value, database)
        return field.get_db_prep_save(field.to_python(value), database)

    try:
        with archive.open(member(table)) as source:
            while lines := source.readlines(_BYTES_AT_A_TIME):
                insert_rows(table, contents.columns, (list(map(prepared, fields, json.loads(line))) for line in lines))
    except (DatabaseError, ValueError) as error:
        raise BackupError(f"The database refused a row of {table}, so nothing was restored: {error}") from None
    if (found := model._base_manager.count()) != contents.rows:
        raise BackupError(f"The backup has {found:,} of the {contents.rows:,} rows of {table}. Nothing was restored.")
