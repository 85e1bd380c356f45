"""The reference material that lies beside the checkout. Tests read it in place, and skip without it."""

import csv
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
REFERENCE = ROOT.parent / "shared" / "reference"

needs_reference = pytest.mark.skipif(not REFERENCE.is_dir(), reason="../shared/reference is not beside the checkout")


def csv_rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def market_folder(case):
    return (REFERENCE / case / (REFERENCE / case / "market").read_text().strip()).resolve()


FPML = ROOT.parent / "shared" / "fpml"
needs_fpml = pytest.mark.skipif(not FPML.is_dir(), reason="../shared/fpml is not beside the checkout")
