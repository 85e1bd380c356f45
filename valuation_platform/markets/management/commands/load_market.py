from typing import Any

from django.core.management import BaseCommand, CommandError, CommandParser

from pricing_engine import InputError
from pricing_engine.formats.markets.gathering import files_at
from pricing_engine.formats.reading import QUESTIONS, Reading
from valuation_platform.accounts.models import Role, User
from valuation_platform.markets.forms import MarketUploadForm
from valuation_platform.markets.storing import store_files


class Command(BaseCommand):
    help = "Load market data from files or folders. Exit status: 0 loaded, 1 loaded with remarks, 2 nothing loaded."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("paths", nargs="+", metavar="PATH")
        parser.add_argument("--name", required=True, help="The market's name. Fixings accumulate under it.")
        parser.add_argument("--user", required=True, help="The admin whom the change log names.")
        for option in MarketUploadForm.questions:
            title, choices = QUESTIONS[option]
            parser.add_argument(
                f"--{option.replace('_', '-')}", default="", choices=["", *choices] if choices else None, help=title
            )

    def handle(self, *args: Any, paths: list[str], name: str, user: str, **options: Any) -> None:
        author = User.objects.filter(username=user, role=Role.ADMIN, is_active=True).first()
        if author is None or not 0 < len(name.strip()) <= 100:
            raise CommandError("Give an admin who may sign in, and a name of up to 100 characters.", returncode=2)
        reading = Reading(**{option: options[option] for option in MarketUploadForm.questions})
        try:
            upload = store_files(name.strip(), [file for path in paths for file in files_at(path, reading)], author)
        except InputError as error:
            raise CommandError(str(error), returncode=2) from None
        self.stdout.write(upload.outcome)
        if remarks := upload.remarks:
            raise CommandError("\n".join(["Loaded, with remarks:", *remarks]), returncode=1)
