import os
from typing import Any

from django.conf import settings
from django.core.management import BaseCommand, CommandError, CommandParser, call_command
from django.core.servers.basehttp import get_internal_wsgi_application
from waitress.server import create_server

from valuation_platform.accounts.models import User


class Command(BaseCommand):
    help = "Bring the database up to date and serve the platform. With no broker, it also does the valuations."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--port", type=int, default=os.environ.get("PORT") or "8000", help="Default: $PORT or 8000."
        )

    def handle(self, *args: Any, port: int, **options: Any) -> None:
        call_command("migrate", verbosity=0)
        lines = self.prepare()
        try:
            server = create_server(
                get_internal_wsgi_application(),
                host="127.0.0.1",
                port=port,
                threads=8,
                # A browser keeps up to six open.
                connection_limit=500,
                clear_untrusted_proxy_headers=not settings.SECURE_PROXY_SSL_HEADER,
            )
        except (OSError, OverflowError, ValueError) as error:
            raise CommandError(f"Port {port} cannot be used ({error}). Choose another with PORT or --port.") from None
        self.stdout.write("\n".join(["", f"Open http://127.0.0.1:{port}/", "", *lines, "", "Stop with Ctrl+C."]))
        self.stdout.flush()
        server.run()

    def prepare(self) -> list[str]:
        """Whatever else should happen first. Returns what to tell the user."""
        advice = "There is no user yet. In another terminal, run: valuation-platform createsuperuser"
        return [] if User.objects.exists() else [advice]
