from typing import Any

from django.conf import settings
from django.core.management import CommandError
from django.db import transaction

from valuation_platform.accounts.models import User
from valuation_platform.demo.audits import review_demo
from valuation_platform.demo.credit import credit_demo
from valuation_platform.demo.loading import demo_passwords, finish_jobs, load_demo
from valuation_platform.demo.management.commands import serve


class Command(serve.Command):
    help = "Serve the platform, with invented clients, markets and runs if the database is empty."

    def handle(self, *args: Any, **options: Any) -> None:
        if settings.PRODUCTION:
            raise CommandError("Production holds no demo. Use `serve`, or unset VALUATION_PRODUCTION.")
        super().handle(*args, **options)

    def prepare(self) -> list[str]:
        if not User.objects.exists():
            self.stdout.write("Loading and valuing the demo. This first start takes up to a minute ...")
            self.stdout.flush()
            with transaction.atomic():
                load_demo()
                User.objects.update(is_demo=True)
            finish_jobs()
            credit_demo()
            review_demo()
        passwords = demo_passwords()
        if not passwords:
            return ["This database has its own users: sign in as one of them."]
        return [f"  {'user':10}password", *(f"  {name:10}{password}" for name, password in passwords.items())]
