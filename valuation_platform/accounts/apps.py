from typing import Any

from django.apps import AppConfig
from django.conf import settings
from django.contrib.auth.hashers import make_password
from django.db.models.signals import post_migrate


def _close_demo_accounts(apps: Any = None, **more: Any) -> None:
    """Their passwords have been on a screen and in a file. They stay as the authors of what they did."""
    model = apps and apps.all_models["accounts"].get("user")
    if settings.PRODUCTION and hasattr(model, "is_demo"):
        model.objects.filter(is_demo=True).update(is_active=False, password=make_password(None))


class AccountsConfig(AppConfig):
    name = "valuation_platform.accounts"

    def ready(self) -> None:
        post_migrate.connect(_close_demo_accounts, self)
