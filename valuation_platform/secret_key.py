"""The secret key: production must be given one, and any other installation makes its own."""

import os
import secrets
import tempfile
from contextlib import suppress
from pathlib import Path

from django.core.exceptions import ImproperlyConfigured


def check_secret_key(key: str) -> None:
    if len(key) < 50 or len(set(key)) < 5 or key.startswith("django-insecure-"):
        raise ImproperlyConfigured(
            "Production needs a SECRET_KEY of at least 50 random characters. `openssl rand -hex 32` makes one."
        )


def stored_secret_key(data_dir: Path) -> str:
    """Made once and kept in the data folder, so that sign-ins outlive a restart."""
    path = data_dir / "secret-key"
    if not path.exists():
        with tempfile.TemporaryDirectory(dir=data_dir) as folder:
            draft = Path(folder, path.name)
            draft.touch(mode=0o600)
            draft.write_text(secrets.token_urlsafe(50))
            # Of two processes that start together, the first link wins.
            with suppress(FileExistsError):
                os.link(draft, path)
    return path.read_text().strip()
