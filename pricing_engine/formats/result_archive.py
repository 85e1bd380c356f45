"""Result tables as compact bytes, for storage: a NumPy .npz with an array for each `table/column`.

Text is stored as codes, with the distinct texts as JSON under `table/column/texts`. Nothing is pickled.
"""

import json
import zipfile
from collections.abc import Mapping
from io import BytesIO
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pricing_engine.columns import encode
from pricing_engine.tables import Table, texts

_TEXTS = "/texts"


def pack(tables: Mapping[str, Table]) -> bytes:
    arrays: dict[str, NDArray[Any]] = {}
    for name, table in tables.items():
        for column in table.columns:
            key, values = f"{name}/{column}", table[column]
            if values.dtype.kind == "O":
                codes, distinct = encode(values.tolist())
                arrays[key] = codes.astype(np.min_scalar_type(len(distinct)))
                arrays[key + _TEXTS] = np.frombuffer(json.dumps(distinct).encode(), np.uint8)
            else:
                arrays[key] = values
    packed = BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for key, array in arrays.items():
            with archive.open(f"{key}.npy", "w") as member:
                np.save(member, array, allow_pickle=False)
    return packed.getvalue()


def unpack_all(packed: bytes) -> dict[str, Table]:
    with zipfile.ZipFile(BytesIO(packed)) as archive:
        names = dict.fromkeys(member.partition("/")[0] for member in archive.namelist())
    return {name: unpack(packed, name) for name in names}


def unpack(packed: bytes, name: str) -> Table:
    columns = {}
    with np.load(BytesIO(packed), allow_pickle=False) as arrays:
        for key in arrays.files:
            if key.startswith(f"{name}/") and not key.endswith(_TEXTS):
                values = arrays[key]
                if key + _TEXTS in arrays:
                    values = texts(json.loads(arrays[key + _TEXTS].tobytes()))[values]
                columns[key.removeprefix(f"{name}/")] = values
    return Table(columns)
