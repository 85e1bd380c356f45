from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError, CommandParser
from django.db import DatabaseError

from valuation_platform.backups.layout import BackupError
from valuation_platform.backups.writing import write_backup


class Command(BaseCommand):
    help = "Write the whole database to a new file. The platform may go on running."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, help="Such as backup.zip.")

    def handle(self, *args: Any, file: Path, **options: Any) -> None:
        try:
            self.stdout.write(f"Wrote {write_backup(file).summary} to {file}.")
        except (BackupError, DatabaseError, OSError) as error:
            raise CommandError(str(error)) from None
