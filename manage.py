#!/usr/bin/env python
"""Django's commands, on the data folder of this checkout."""

import os
from pathlib import Path

from valuation_platform.cli import main

if __name__ == "__main__":
    os.environ.setdefault("VALUATION_DATA_DIR", str(Path(__file__).resolve().parent / "data"))
    main()
