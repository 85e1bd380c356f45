import shutil
import sys
import tempfile
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError, CommandParser
from django.db import DatabaseError

from valuation_platform.backups.layout import BackupError
from valuation_platform.backups.writing import write_backup


def _to_standard_output() -> None:
    with tempfile.TemporaryDirectory() as folder:
        write_backup(path := Path(folder, "backup.zip"))
        with path.open("rb") as whole:
            shutil.copyfileobj(whole, sys.stdout.buffer)


class Command(BaseCommand):
    help = "Write the whole database to a new file. The platform may go on running."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, help="Such as backup.zip, or - for standard output.")

    def handle(self, *args: Any, file: Path, **options: Any) -> None:
        try:
            if str(file) == "-":
                _to_standard_output()
            else:
                self.stdout.write(f"Wrote {write_backup(file).summary} to {file}.")
        except (BackupError, DatabaseError, OSError) as error:
            raise CommandError(str(error)) from None
