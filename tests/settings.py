"""The platform's settings, kept away from any real database, broker or data folder."""

import atexit
import os
import tempfile

_folder = tempfile.TemporaryDirectory(prefix="valuation-tests-")
atexit.register(_folder.cleanup)
os.environ |= {
    "VALUATION_DATA_DIR": _folder.name,
    "DATABASE_URL": os.environ.get("TEST_DATABASE_URL", ""),
    "CELERY_BROKER_URL": "",
    "OPENBLAS_NUM_THREADS": "1",
}

from valuation_platform.settings import *  # noqa: E402, F403

PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
WHITENOISE_AUTOREFRESH = True
if os.environ["DATABASE_URL"]:
    DATABASES["default"]["TEST"] = {"NAME": f"valuation_test_{os.getpid()}"}  # noqa: F405
