from typing import Any

from django.conf import settings
from django.core.management import CommandError

from valuation_platform.demo.loading import demo_passwords
from valuation_platform.demo.management.commands import serve
from valuation_platform.demo.stages import go_through, stages_left


class Command(serve.Command):
    help = "Serve the platform, with invented clients, markets and runs if the database is empty."

    def handle(self, *args: Any, **options: Any) -> None:
        if settings.PRODUCTION:
            raise CommandError("Production holds no demo. Use `serve`, or unset VALUATION_PRODUCTION.")
        super().handle(*args, **options)

    def prepare(self) -> list[str]:
        if stages := stages_left():
            self.stdout.write("Loading and valuing the demo. This first start takes up to a minute ...")
            self.stdout.flush()
            go_through(stages)
        passwords = demo_passwords()
        if not passwords:
            return ["This database has its own users: sign in as one of them."]
        return [f"  {'user':10}password", *(f"  {name:10}{password}" for name, password in passwords.items())]
