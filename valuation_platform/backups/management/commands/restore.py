import shutil
import sys
import tempfile
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError, CommandParser
from django.db import DatabaseError

from valuation_platform.backups.layout import BackupError, Manifest
from valuation_platform.backups.restoring import restore_backup


def _from_standard_input() -> Manifest:
    with tempfile.TemporaryDirectory() as folder:
        with (path := Path(folder, "backup.zip")).open("wb") as whole:
            shutil.copyfileobj(sys.stdin.buffer, whole)
        return restore_backup(path)


class Command(BaseCommand):
    help = "Fill a database that has no user yet, SQLite or Postgres, from a backup of either."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, help="What `backup` wrote, or - for standard input.")

    def handle(self, *args: Any, file: Path, **options: Any) -> None:
        try:
            manifest = _from_standard_input() if str(file) == "-" else restore_backup(file)
        except (BackupError, DatabaseError, OSError) as error:
            raise CommandError(str(error)) from None
        self.stdout.write(f"Restored {manifest.summary}, as they were at {manifest.made_at}.")
