"""Many rows into a table, without making a model's instance of each."""

from collections.abc import Iterable, Sequence
from itertools import chain, islice
from typing import Any

from django.db import connection

_BATCH = 250


def insert_rows(table: str, columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """The values go to the database's driver as they are."""
    quote = connection.ops.quote_name
    head = f"INSERT INTO {quote(table)} ({', '.join(map(quote, columns))}) VALUES "
    one_row, rows = f"({', '.join(['%s'] * len(columns))})", iter(rows)
    with connection.cursor() as cursor:
        while batch := list(islice(rows, _BATCH)):
            if connection.vendor == "sqlite":
                cursor.executemany(head + one_row, batch)
            else:
                cursor.execute(head + ", ".join([one_row] * len(batch)), list(chain.from_iterable(batch)))
