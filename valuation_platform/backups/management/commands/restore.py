from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError, CommandParser
from django.db import DatabaseError

from valuation_platform.backups.layout import BackupError
from valuation_platform.backups.restoring import restore_backup


class Command(BaseCommand):
    help = "Fill a database that has no user yet, SQLite or Postgres, from a backup of either."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, help="What `backup` wrote.")

    def handle(self, *args: Any, file: Path, **options: Any) -> None:
        try:
            manifest = restore_backup(file)
        except (BackupError, DatabaseError, OSError) as error:
            raise CommandError(str(error)) from None
        self.stdout.write(f"Restored {manifest.summary}, as they were at {manifest.made_at}.")
