"""One row of vols.csv to a quote, or to the reason why it is none."""

import datetime as dt
import re
from functools import lru_cache
from typing import Literal, cast

from pricing_engine.dates.tenors import parse_tenor
from pricing_engine.formats.markets.quote_rows import RATE_UNITS, instrument_name, read_measure
from pricing_engine.formats.tabular.cells import NumberReader, split_unit
from pricing_engine.market.volatility.quotes import AT_THE_MONEY, Strike, VolatilityQuote
from pricing_engine.models.vanilla import Bachelier, Black, Model

_INSTRUMENTS = ("SWAPTION", "CAP", "FLOOR")
_MODELS = ("normal", "black", "shifted_black", "premium")
_LONGEST_EXPIRY_MONTHS = 600
# Outside these bounds a volatility is in the wrong unit or of the other model.
_PLAUSIBLE = {Bachelier: (0.00005, 0.10), Black: (0.01, 10.0)}


def _rate(text: str, bare_scale: float | None = None) -> float:
    digits, unit = split_unit(text)
    number = NumberReader(["0.5"])(digits.replace(",", "."))
    scale = {"%": 100.0, "bp": 10_000.0, "bps": 10_000.0}.get(unit, bare_scale if number else 1.0)
    if scale is None or abs(number / scale) > 1:
        raise ValueError(text)
    return number / scale


@lru_cache(maxsize=1024)
def _strike(text: str) -> Strike:
    compact = re.sub(r"\s", "", text).upper().replace("\u2212", "-")
    try:
        if compact == "ATM":
            return AT_THE_MONEY
        relative = compact.startswith(("ATM+", "ATM-"))
        return Strike(_rate(compact.removeprefix("ATM") if relative else compact), relative)
    except ValueError:
        raise ValueError(f"'{text:.40}' is not a strike; write it like ATM, ATM+50bp or 2.5%") from None


@lru_cache(maxsize=64)
def _model(name: str, shift_text: str) -> Model | None:
    if name not in _MODELS:
        raise ValueError(f"'{name:.40}' is not a model; use {', '.join(_MODELS)}")
    try:
        # Shifts lie between 0.5 % and 20 %, so a bare 0.03 and a bare 3 can each be read in one way only.
        bare = abs(_rate(split_unit(shift_text)[0] or "0", 1e6)) * 1e6
        shift = _rate(shift_text or "0", 1.0 if bare <= 0.2 else 100.0 if 0.5 <= bare <= 20 else None)
    except ValueError:
        raise ValueError(f"'{shift_text:.40}' is not a shift; write it like 3%") from None
    if name == "shifted_black" and shift <= 0:
        raise ValueError("a shifted_black quote needs a positive shift, such as 3%")
    if name != "shifted_black" and shift:
        raise ValueError("only a shifted_black quote has a shift; leave it empty")
    return None if name == "premium" else Bachelier() if name == "normal" else Black(round(shift, 12))


def read_volatility(cells: dict[str, str], date: dt.date, origin: str) -> VolatilityQuote:
    """Of a row whose index is known. Raises ValueError."""
    instrument, expiry, tenor = instrument_name(cells["instrument"]), cells["expiry"], cells["tenor"]
    if instrument not in _INSTRUMENTS:
        raise ValueError(f"'{cells['instrument']:.40}' is not an instrument; use {', '.join(_INSTRUMENTS)}")
    model = _model(instrument_name(cells["model"]).lower(), cells["shift"])
    length = parse_tenor(expiry)
    if not any(length) or length.months + length.days / 31 > _LONGEST_EXPIRY_MONTHS:
        raise ValueError(f"the expiry {expiry} is outside the limits of one day to 50 years")
    if instrument == "SWAPTION":
        if not 0 < parse_tenor(tenor).months <= _LONGEST_EXPIRY_MONTHS:
            raise ValueError(f"a swaption's tenor is in months or years, up to 50 years, not {tenor}")
        if model is None:
            raise ValueError("only caps and floors may be quoted by premium; give the swaption's volatility")
    elif tenor and not cells["index"].upper().endswith(f"-{tenor.upper()}"):
        raise ValueError("a cap has its index's own tenor; leave the tenor empty")
    value = read_measure(cells["quote"], cells["unit"], tuple(RATE_UNITS), limit=10.0).value
    low, high = _PLAUSIBLE[type(model)] if model else (0.0, 1.0)
    if not low <= value <= high:
        kind = f"{model.label} volatility" if model else "premium"
        raise ValueError(
            f"a {kind} of {100 * value:g} % is outside {100 * low:g} % to {100 * high:g} %; check its unit"
        )
    known = cast("Literal['SWAPTION', 'CAP', 'FLOOR']", instrument)
    return VolatilityQuote(
        date,
        cells["index"].upper(),
        known,
        model,
        expiry,
        tenor,
        cells["strike"],
        _strike(cells["strike"]),
        value,
        origin,
    )
