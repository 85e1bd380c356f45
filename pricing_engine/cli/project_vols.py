"""pricing-engine project-vols."""

import datetime as dt
import re
from pathlib import Path
from typing import Annotated

import numpy as np
import typer
from pydantic import TypeAdapter, ValidationError

from pricing_engine import InputError, Market, Parameters
from pricing_engine.calibration.calibrator import Calibrator
from pricing_engine.cli.books import save
from pricing_engine.cli.messages import refusing_bad_input, warn
from pricing_engine.cli.options import (
    Date,
    DateOrder,
    DecimalMark,
    MarketFolder,
    ParameterFile,
    RateUnit,
    given,
    read_choices,
    read_date,
)
from pricing_engine.columns import Floats
from pricing_engine.conventions.indices import Index, find_index
from pricing_engine.errors import PricingError
from pricing_engine.formats.markets.reader import read_market
from pricing_engine.formats.markets.standard import VOLATILITIES
from pricing_engine.formats.spellings import index_name
from pricing_engine.instruments.problems import problems
from pricing_engine.market.data import additions_of, volatilities_of
from pricing_engine.outlooks.choices import ModelChoices, SwapTenors
from pricing_engine.outlooks.history import read_history, some_of

_RATE = re.compile(r"([^=]+)=([+-]?(?:\d+\.?\d*|\.\d+))(%|bps?)", re.IGNORECASE)
_HIGHEST_RATE = 1.0
_SCENARIO = "The scenario"


def project_vols_command(
    market: MarketFolder,
    index: Annotated[str, typer.Option(metavar="NAME", help="Whose swaptions and swap rates are read.")],
    rates: Annotated[str, typer.Option(metavar="2Y=1.5%,10Y=2%", help="The scenario's par swap rates.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Write vols.csv here.")],
    settings: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="KEY=VALUE",
            help="method=pca|factor_model, factors=N, window=DATES, denoising=none|kalman, or a pricing parameter.",
        ),
    ] = None,
    date: Date = None,
    parameters: ParameterFile = None,
    date_order: DateOrder = None,
    decimal_mark: DecimalMark = None,
    rate_unit: RateUnit = None,
) -> None:
    """Project at-the-money swaption volatilities from a history. Exit status: 0 written, 2 unusable input."""
    from pricing_engine.outlooks.projection import VolatilityModel  # noqa: PLC0415 - --help need not wait for it

    with refusing_bad_input():
        (tenors, curve), (choices, others) = _scenario(rates), _choices(settings or [])
        pricing, until = read_choices(parameters, others), read_date(date)
        if out.resolve() == market.resolve():
            raise InputError(f"--out {out}: the projection would replace the history's vols.csv. Name another folder.")
        quotes = read_market(market, **given(date_order=date_order, decimal_mark=decimal_mark, rate_unit=rate_unit))
        if unusable := volatilities_of(quotes).unusable:
            raise InputError(unusable)
        warn(quotes.warnings)
        until = until or quotes.dates[-1]
        with additions_of(quotes).applied():
            _warn_of_unquoted(quotes, until)
            markets = (Calibrator(quotes, each, pricing) for each in reversed(quotes.dates) if each <= until)
            history = read_history(markets, _index(index), tenors, choices.window)
            model = VolatilityModel.fit(history, choices)
            warn([*model.notes(), *model.doubts(curve, _SCENARIO)])
            save(out, {VOLATILITIES: model.quotes(model.project(curve), until, _SCENARIO)})
    typer.echo(
        f"Projected {len(history.cells)} {history.model.label} volatilities from {len(history.dates):,} dates, "
        f"{history.dates[0]} to {history.dates[-1]}. Factors: {len(model.factors.loadings)}, by {choices.method}. "
        f"The rates explain {100 * model.explained:.1f} % of the variance."
    )


def _warn_of_unquoted(market: Market, until: dt.date) -> None:
    if dates := sorted(date for date in {*volatilities_of(market).dates} - {*market.dates} if date <= until):
        warn([f"Gaps in the history: there are volatilities but no quotes of {some_of(dates)}."])


def _index(name: str) -> Index:
    try:
        return find_index(index_name(name.strip()))
    except PricingError as error:
        raise InputError(f"--index: {error}") from None


def _scenario(text: str) -> tuple[tuple[str, ...], Floats]:
    tenors, rates = [], []
    for item in filter(None, re.split("[,;]", re.sub(r"\s", "", text).replace("\u2212", "-"))):
        if not (match := _RATE.fullmatch(item)):
            advice = "write each as a tenor and a rate with a decimal point and its unit, like 2Y=1.5% or 2Y=150bp"
            raise InputError(f"--rates: '{item:.40}' cannot be read; {advice}.")
        tenors.append(match[1])
        rates.append(float(match[2]) / (100 if match[3] == "%" else 10_000))
        if abs(rates[-1]) > _HIGHEST_RATE:
            raise InputError(f"--rates: {item:.40} is past the limit of 100 %; check its unit.")
    try:
        return TypeAdapter(SwapTenors).validate_python(tenors), np.array(rates)
    except ValidationError as error:
        raise InputError(f"--rates: {problems(error)[0].message}.") from None


def _choices(settings: list[str]) -> tuple[ModelChoices, list[str]]:
    """The projection's own, and the settings that are pricing parameters."""
    own, others = {}, []
    for setting in settings:
        key, equals, text = (part.strip() for part in setting.partition("="))
        if key in Parameters.model_fields:
            others.append(setting)
        elif equals and key in ModelChoices.model_fields:
            own[key] = text.lower()
        else:
            keys = ", ".join(ModelChoices.model_fields)
            raise InputError(f"--set {setting}: write KEY=VALUE, with one of {keys}, or a pricing parameter.")
    try:
        return ModelChoices.model_validate(own), others
    except ValidationError as error:
        raise InputError(" ".join(f"--set {path[0]}: {message}." for path, message in problems(error))) from None
