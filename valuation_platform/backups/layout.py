"""A backup is a zip: a manifest, and for each table a member with a JSON array a row.

Tables are those of the migrations that had been applied, and not of today's models. So every app is covered by
itself, and a later release restores the old tables first and then migrates them.
"""

from collections.abc import Iterable
from typing import Any, Literal

from django.db.migrations.loader import MigrationLoader
from django.db.models import Model
from pydantic import BaseModel

MANIFEST = "manifest.json"
Migration = tuple[str, str]


class BackupError(Exception):
    """The message says what to do."""


class Contents(BaseModel):
    columns: list[str]
    rows: int


class Manifest(BaseModel):
    format: Literal["valuation-platform backup 1"] = "valuation-platform backup 1"
    made_at: str
    migrations: list[Migration]
    tables: dict[str, Contents]

    @property
    def summary(self) -> str:
        return f"{sum(table.rows for table in self.tables.values()):,} rows of {len(self.tables)} tables"


def member(table: str) -> str:
    return f"tables/{table}.jsonl"


def models_after(loader: MigrationLoader, migrations: Iterable[Migration]) -> dict[str, type[Model]]:
    """By table, with those that link two others."""
    state = loader.graph.make_state([each for each in migrations if each in loader.graph.nodes], real_apps=set())
    models: list[Any] = state.apps.get_models(include_auto_created=True)
    return {model._meta.db_table: model for model in models if model._meta.managed and not model._meta.proxy}
