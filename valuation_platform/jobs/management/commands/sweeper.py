import datetime as dt
import tempfile
from pathlib import Path
from typing import Any

from django.core.management import BaseCommand, CommandError, CommandParser

from valuation_platform.jobs.sweeper import has_stopped, sweep_for_ever


class Command(BaseCommand):
    help = "Send lost jobs again, and fail those that keep being lost. Run one beside the Celery workers."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--health", action="store_true", help="Fail unless this machine's sweeper swept lately.")

    def handle(self, *args: Any, health: bool, **options: Any) -> None:
        heartbeat = Path(tempfile.gettempdir(), "valuation-platform-sweeper")
        if not health:
            sweep_for_ever(heartbeat.touch)
        if not heartbeat.exists() or has_stopped(dt.datetime.fromtimestamp(heartbeat.stat().st_mtime, dt.UTC)):
            raise CommandError("No sweep has finished in the last minute.")
