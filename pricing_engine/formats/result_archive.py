"""Result tables as compact bytes, for storage: a zip of NumPy arrays, with `table/column.npy.zst` for each column.

Text is stored as codes, with the distinct texts as JSON under `table/column/texts`. Nothing is pickled. Members are
compressed by Zstandard, which is several times as fast as a zip's own method; a plain `.npy` member is read too.
"""

import json
import zipfile
from collections.abc import Mapping
from io import BytesIO
from typing import Any

import numpy as np
import zstandard
from numpy.typing import NDArray

from pricing_engine.formats.text_codes import encode_texts
from pricing_engine.tables import Table, texts

_TEXTS = "/texts"


def pack(tables: Mapping[str, Table]) -> bytes:
    arrays: dict[str, NDArray[Any]] = {}
    for name, table in tables.items():
        for column in table.columns:
            key, values = f"{name}/{column}", table[column]
            if values.dtype.kind == "O":
                codes, distinct = encode_texts(values)
                arrays[key] = codes.astype(np.min_scalar_type(len(distinct)))
                arrays[key + _TEXTS] = np.frombuffer(json.dumps(distinct).encode(), np.uint8)
            else:
                arrays[key] = values
    packed, compressor = BytesIO(), zstandard.ZstdCompressor(level=1)
    with zipfile.ZipFile(packed, "w") as archive:
        for key, array in arrays.items():
            np.save(plain := BytesIO(), array, allow_pickle=False)
            archive.writestr(f"{key}.npy.zst", compressor.compress(plain.getbuffer()))
    return packed.getvalue()


class Archive:
    def __init__(self, packed: bytes) -> None:
        self._zip, self._decompressor = zipfile.ZipFile(BytesIO(packed)), zstandard.ZstdDecompressor()
        self._members = {member.removesuffix(".zst").removesuffix(".npy"): member for member in self._zip.namelist()}

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(key.partition("/")[0] for key in self._members))

    def table(self, name: str, deal_id: str | None = None) -> Table:
        """All of it, or one trade's rows. A table that is absent has no columns."""
        keys = [key for key in self._members if key.startswith(f"{name}/") and not key.endswith(_TEXTS)]
        rows: slice | NDArray[Any] = slice(None)
        if keys and deal_id is not None:
            deals = f"{name}/deal_id"
            rows = np.flatnonzero((self._texts(deals) == deal_id)[self._array(deals)])
        return Table({key.removeprefix(f"{name}/"): self._column(key, rows) for key in keys})

    def _column(self, key: str, rows: slice | NDArray[Any]) -> NDArray[Any]:
        values = self._array(key)[rows]
        return self._texts(key)[values] if key + _TEXTS in self._members else values

    def _texts(self, key: str) -> NDArray[np.object_]:
        return texts(json.loads(self._array(key + _TEXTS).tobytes()))

    def _array(self, key: str) -> NDArray[Any]:
        content = self._zip.read(self._members[key])
        if self._members[key].endswith(".zst"):
            content = self._decompressor.decompress(content)
        array: NDArray[Any] = np.lib.format.read_array(BytesIO(content), allow_pickle=False)
        return array


def unpack(packed: bytes, name: str) -> Table:
    return Archive(packed).table(name)


def unpack_all(packed: bytes) -> dict[str, Table]:
    archive = Archive(packed)
    return {name: archive.table(name) for name in archive.names}
