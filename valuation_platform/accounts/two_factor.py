"""Codes from an authenticator app, and recovery codes for when it is lost. Each code works once."""

import math
import re
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Exists, OuterRef
from django.utils import timezone
from django_otp.oath import TOTP
from django_otp.plugins.otp_static.models import StaticDevice, StaticToken
from django_otp.plugins.otp_totp.models import TOTPDevice

from valuation_platform.accounts.models import User
from valuation_platform.web.formats import count_of

RECOVERY_CODES = 10
IS_ON = Exists(TOTPDevice.objects.filter(user=OuterRef("pk")))


def is_on(user: User) -> bool:
    return bool(TOTPDevice.objects.filter(user=user).exists())


def recovery_codes_left(user: User) -> int:
    return int(StaticToken.objects.filter(device__user=user).count())


def _bare(code: str) -> str:
    return re.sub(r"[\s-]", "", code).lower()


def _is_from_app(code: str) -> bool:
    return bool(re.fullmatch("[0-9]{6}", _bare(code)))


def draft_device(user: User, key: str) -> Any:
    return TOTPDevice(user=user, name="App", key=key)


def proves(device: Any, code: str) -> bool:
    """Whether the app holds the key of a draft. The code is then spent."""
    clock = TOTP(device.bin_key)
    if not (_is_from_app(code) and clock.verify(int(_bare(code)), device.tolerance)):
        return False
    device.last_t = clock.t()
    return True


@transaction.atomic
def turn_on(device: Any) -> list[str]:
    turn_off(device.user)
    device.save()
    return new_recovery_codes(device.user)


@transaction.atomic
def turn_off(user: User) -> None:
    for model in (TOTPDevice, StaticDevice):
        model.objects.filter(user=user).delete()


@transaction.atomic
def new_recovery_codes(user: User) -> list[str]:
    StaticDevice.objects.filter(user=user).delete()
    device = StaticDevice.objects.create(user=user, name="Recovery codes")
    codes = [device.token_set.create(token=StaticToken.random_token()).token for _ in range(RECOVERY_CODES)]
    return [f"{code[:4]}-{code[4:]}" for code in codes]


def spend(user: User, code: str) -> None:
    """Raises ValidationError. Each wrong code doubles the wait before the next is looked at."""
    model = TOTPDevice if _is_from_app(code) else StaticDevice
    with transaction.atomic():
        device = model.objects.select_for_update().filter(user=user).first()
        is_allowed, why = device.verify_is_allowed() if device else (False, None)
        if is_allowed and device.verify_token(_bare(code)):
            return
    if why:
        seconds = max(math.ceil((why["locked_until"] - timezone.now()).total_seconds()), 1)
        raise ValidationError(f"After a wrong code there is a wait. Try again in {count_of(seconds, 'second')}.")
    raise ValidationError("That code is wrong, or has been used. Try the app's next one.")
