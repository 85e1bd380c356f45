"""Arguments that several commands take."""

import datetime as dt
from pathlib import Path
from typing import Annotated, Literal

import typer

from pricing_engine import InputError, Parameters
from pricing_engine.formats.parameter_xml import read_parameters, with_settings

PortfolioFile = Annotated[Path, typer.Argument(help="Trade XML.")]
MarketFolder = Annotated[Path, typer.Option(metavar="DIR", help="A folder, zip or workbook of market data.")]
Date = Annotated[str | None, typer.Option(metavar="YYYY-MM-DD", help="Default: the market's latest.")]
Currency = Annotated[str | None, typer.Option(metavar="CCY", help="Default: that of most trades.")]
ParameterFile = Annotated[Path | None, typer.Option(metavar="FILE.xml", help="Pricing parameters.")]
Settings = Annotated[list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="One parameter.")]
DateOrder = Annotated[Literal["day", "month"] | None, typer.Option(help="Which comes first in 03/04/2025.")]
DecimalMark = Annotated[Literal["point", "comma"] | None, typer.Option(help="For numbers such as 1.250.")]
RateUnit = Annotated[Literal["percent", "decimal"] | None, typer.Option(help="Of rates that have none.")]


def given(**answers: str | None) -> dict[str, str]:
    return {name: answer for name, answer in answers.items() if answer}


def read_choices(file: Path | None, settings: list[str] | None) -> Parameters:
    return with_settings(read_parameters(file) if file else Parameters(), settings or ())


def read_date(text: str | None) -> dt.date | None:
    try:
        return None if text is None else dt.date.fromisoformat(text)
    except ValueError:
        raise InputError(f"--date {text}: write the date as YYYY-MM-DD.") from None
