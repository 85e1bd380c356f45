from typing import Any

from django.core.management import BaseCommand, CommandError, CommandParser
from django.db import transaction

from valuation_platform.accounts import two_factor
from valuation_platform.accounts.models import User
from valuation_platform.administration.events import note


class Command(BaseCommand):
    help = "Turn a user's two-factor sign-in off, for when no admin can sign in to do it."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("username")

    @transaction.atomic
    def handle(self, *args: Any, username: str, **options: Any) -> None:
        user = User.objects.filter(username=username).first()
        if user is None or not two_factor.is_on(user):
            raise CommandError(f"No user called {username} has two-factor sign-in.")
        two_factor.turn_off(user)
        note(None, user, "two-factor reset")
        self.stdout.write(f"{user} now signs in with the password alone.")
