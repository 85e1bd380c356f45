"""A secret key for an installation that was given none."""

import os
import secrets
import tempfile
from contextlib import suppress
from pathlib import Path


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
