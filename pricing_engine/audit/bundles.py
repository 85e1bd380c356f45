"""The evidence of a run: one zip with its inputs, its results, and a manifest of their hashes."""

import datetime as dt
import hashlib
import json
import platform
import zipfile
from collections.abc import Iterable, Mapping
from importlib.metadata import version
from typing import IO, Any

from pydantic import BaseModel

FORMAT = 1
MANIFEST, TRADES, PARAMETERS = "manifest.json", "trades.xml", "parameters.xml"
MARKET_FOLDER, RESULTS_FOLDER = "market/", "results/"
_LIBRARIES = ("numpy", "scipy", "QuantLib", "pydantic", "lxml")


class Manifest(BaseModel):
    format: int
    date: dt.date
    currency: str
    versions: dict[str, str]
    """Of the software that valued the run."""
    run: dict[str, Any]
    """For people: whose run it is. A replay does not read it."""
    sha256: dict[str, str]


def software_versions(engine_version: str) -> dict[str, str]:
    """QuantLib's matters, since holidays come from it."""
    return {"pricing_engine": engine_version, "python": platform.python_version()} | {
        name: version(name) for name in _LIBRARIES
    }


def write_bundle(target: IO[bytes], manifest: Manifest, files: Mapping[str, Iterable[bytes]]) -> None:
    hashes = {}
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, pieces in files.items():
            digest = hashlib.sha256()
            with archive.open(name, "w", force_zip64=True) as member:
                for piece in pieces:
                    digest.update(piece)
                    member.write(piece)
            hashes[name] = digest.hexdigest()
        complete = manifest.model_copy(update={"sha256": hashes}).model_dump(mode="json")
        archive.writestr(MANIFEST, json.dumps(complete, indent=2, ensure_ascii=False))
