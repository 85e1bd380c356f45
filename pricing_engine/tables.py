"""Results in named columns."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray


def texts(values: Sequence[str]) -> NDArray[np.object_]:
    return np.array(values, dtype=np.object_)


@dataclass(frozen=True)
class Coded:
    """A column of few distinct values, as `labels[codes]`. A table spells it out when it is first read."""

    labels: NDArray[Any]
    codes: NDArray[np.int64]

    def __len__(self) -> int:
        return len(self.codes)


Column = NDArray[Any] | Coded


class Table:
    """`table["npv"]` is a NumPy column. Iterating gives a dict a row, with None where a figure is absent."""

    def __init__(self, columns: Mapping[str, Column]) -> None:
        self._columns = dict(columns)

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(self._columns)

    def __len__(self) -> int:
        return len(next(iter(self._columns.values()), ()))

    def __getitem__(self, name: str) -> NDArray[Any]:
        column = self._columns[name]
        if isinstance(column, Coded):
            column = self._columns[name] = column.labels[column.codes]
        return column

    def __iter__(self) -> Iterator[dict[str, Any]]:
        cells = zip(*(python_values(self[name]) for name in self.columns), strict=True)
        return (dict(zip(self._columns, row, strict=True)) for row in cells)

    def __repr__(self) -> str:
        return f"<Table of {len(self)} rows: {', '.join(self.columns)}>"

    def for_deal(self, deal_id: str) -> "Table":
        return take(self, np.flatnonzero(self["deal_id"] == deal_id))


def as_kept(table: Table) -> list[Column]:
    return list(table._columns.values())


def python_values(column: NDArray[Any]) -> list[Any]:
    if column.dtype.kind == "f" and (absent := np.isnan(column)).any():
        column = column.astype(np.object_)
        column[absent] = None
    values: list[Any] = column.tolist()
    return values


def take(table: Table, rows: NDArray[Any]) -> Table:
    return Table({name: table[name][rows] for name in table.columns})


def stack(tables: Sequence[Table]) -> Table:
    if len(tables) == 1:
        return tables[0]
    return Table({name: _stacked(tables, name) for name in tables[0].columns})


def _stacked(tables: Sequence[Table], name: str) -> Column:
    coded = [column for table in tables if isinstance(column := table._columns[name], Coded)]
    if len(coded) < len(tables):
        return np.concatenate([table[name] for table in tables])
    firsts = np.cumsum([0, *(len(column.labels) for column in coded[:-1])])
    codes = np.concatenate([column.codes + first for column, first in zip(coded, firsts, strict=True)])
    return Coded(np.concatenate([column.labels for column in coded]), codes)
