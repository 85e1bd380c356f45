"""Numbers and choices as an auditor reads them."""

import datetime as dt
from typing import Any

from django.utils import timezone

from pricing_engine.instruments.fields import FieldSpec, Kind
from pricing_engine.instruments.problems import plain_number

ABSENT = "\N{EM DASH}"
_SPACE = "\N{NO-BREAK SPACE}"

_CHOICE_LABELS = {
    ("direction", "pay"): "Pays",
    ("direction", "receive"): "Receives",
    ("day_count", "30/360"): "30/360 (bond basis)",
    ("day_count", "30E/360"): "30E/360 (Eurobond basis)",
    ("discount_tenor", "OIS"): "Overnight rates (OIS)",
    **{("discount_tenor", tenor): f"The {tenor} curve" for tenor in ("1M", "3M", "6M", "12M")},
    ("interpolation", "log_linear"): "Log-linear discount factors",
    ("interpolation", "linear_zero"): "Linear zero rates",
    ("interpolation", "log_cubic"): "Natural log-cubic",
    ("interpolation", "monotone_cubic"): "Monotone cubic",
    ("interpolation", "cno"): "CNO: cubic par rates",
    ("extrapolation", "last_forward"): "Continue the last forward rate",
    ("extrapolation", "refuse"): "Fail the trade",
    ("term_rate_period", "index"): "The index's own period",
    ("term_rate_period", "accrual"): "The coupon's period",
    ("discounting", "trade"): "As each trade states",
    ("discounting", "OIS"): "All on overnight rates",
    ("discounting", "term"): "All on term rates",
    ("funding_curve", "term"): "Term rates",
    ("funding_curve", "OIS"): "Overnight rates",
    ("fx_forward_method", "curves"): "From the curves",
    **{("fx_forward_method", way): f"Between quoted forwards, {way}" for way in ("flat", "linear", "cubic")},
    ("type", "physical"): "Physical: the swap is entered",
    ("type", "cash"): "Cash, at the collateralised price",
    ("type", "cash_par_yield"): "Cash, at par yield",
    ("exercise_into", "next_period"): "The next fixed period",
    ("exercise_into", "broken_period"): "The swap from spot, with a short period",
    ("lmm_interpolation", "endogenous"): "Within the cascade",
    ("strike_applies_to", "coupon"): "The whole rate, with its spread",
    ("strike_applies_to", "index"): "The index alone",
    ("volatility_model", "as_quoted"): "That of the quotes",
    ("volatility_model", "bachelier"): "Normal (Bachelier)",
    ("volatility_model", "shifted_black"): "Shifted Black",
    ("volatility_model", "sabr"): "Shifted SABR",
    ("missing_volatility", "refuse"): "Fail the trade",
    ("missing_volatility", "nearest"): "Use another index's, with a warning",
    ("missing_fx_basis", "refuse"): "Fail the trade",
    ("missing_fx_basis", "zero"): "Take it as zero",
}


def money(amount: float | None, currency: str = "") -> str:
    return ABSENT if amount is None else f"{amount:z,.2f}{_SPACE}{currency}".rstrip(_SPACE)


def percent(rate: float | None, places: int = 4) -> str:
    return ABSENT if rate is None else f"{100 * rate:z.{places}f}{_SPACE}%"


def basis_points(rate: float | None, places: int = 2) -> str:
    return ABSENT if rate is None else f"{10_000 * rate:z,.{places}f}{_SPACE}bp"


def signed_basis_points(spread: float) -> str:
    """As it follows the name of an index."""
    return f"{'+' if spread > 0 else '-'} {plain_number(round(abs(spread), 12), 4)} bp"


def volatility(level: float | None, is_normal: bool) -> str:
    return basis_points(level) if is_normal else percent(level, 2)


def figure(number: float | None, places: int = 6) -> str:
    return ABSENT if number is None else f"{number:z,.{places}f}"


def count_of(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def moment(time: dt.datetime) -> str:
    return f"{timezone.localtime(time):%Y-%m-%d %H:%M %Z}"


def yes_or_no(flag: bool) -> str:
    return "Yes" if flag else "No"


def in_words(name: str) -> str:
    return name.replace("_", " ").capitalize() if name.islower() else name


def choice_label(field: str, choice: str) -> str:
    return _CHOICE_LABELS.get((field, choice)) or in_words(choice)


def term(spec: FieldSpec, value: Any) -> str:
    """A term with all its digits, in the unit in which it is typed."""
    match spec.kind:
        case Kind.PERCENT:
            return f"{plain_number(value, 2)}{_SPACE}%"
        case Kind.BASIS_POINTS:
            return f"{plain_number(value, 4)}{_SPACE}bp"
        case Kind.MONEY:
            return money(value)
        case Kind.NUMBER:
            return plain_number(value)
        case Kind.DATES:
            return ", ".join(map(str, value))
        case Kind.FLAG:
            return yes_or_no(value)
        case Kind.CHOICE:
            return choice_label(spec.name, value)
    return str(value)
