"""What a file may leave open, and the user's answers."""

from dataclasses import dataclass
from typing import NamedTuple

from pricing_engine.errors import InputError


@dataclass(frozen=True)
class Reading:
    """An empty answer leaves it to the file, and to a QuestionError if the file does not settle it."""

    date_order: str = ""
    decimal_mark: str = ""
    encoding: str = ""
    rate_unit: str = ""
    spread_unit: str = ""
    party: str = ""
    grid_index: str = ""
    grid_model: str = ""
    grid_date: str = ""

    def __post_init__(self) -> None:
        for option, answer in vars(self).items():
            choices = QUESTIONS[option].choices
            # The encodings that are offered are only the usual ones.
            if answer and choices and answer not in choices and option != "encoding":
                raise InputError(f"{option} must be {' or '.join(choices)}, not '{answer:.40}'.")


class Question(NamedTuple):
    title: str
    choices: dict[str, str]
    """Empty if they depend on the file."""


QUESTIONS = {
    "date_order": Question("Order of the dates", {"day": "Day first", "month": "Month first"}),
    "decimal_mark": Question("Decimal mark", {"point": "A point: 1,234.5", "comma": "A comma: 1.234,5"}),
    "encoding": Question(
        "Language of the computer that saved it",
        {
            "cp1252": "Western European",
            "cp1250": "Central European",
            "cp1251": "Cyrillic",
            "cp1253": "Greek",
            "cp1254": "Turkish",
            "cp1257": "Baltic",
            "cp932": "Japanese",
            "cp949": "Korean",
            "gbk": "Simplified Chinese",
            "cp950": "Traditional Chinese",
        },
    ),
    "rate_unit": Question(
        "Rates with no unit", {"percent": "Percent: 0.5 is 0.5 %", "decimal": "Decimals: 0.5 is 50 %"}
    ),
    "spread_unit": Question(
        "Spreads with no unit", {"bp": "Basis points", "percent": "Percent", "decimal": "Decimals"}
    ),
    "party": Question("Which party is the client", {}),
    "grid_index": Question("Index of the volatility grid", {}),
    "grid_model": Question(
        "Model of the volatility grid", {"normal": "Normal, in basis points", "black": "Black, in percent"}
    ),
    "grid_date": Question("Date of the volatility grid", {}),
}


class QuestionError(InputError):
    """Input that can be read in more than one way. `option` names the field of `Reading` that settles it."""

    def __init__(self, cause: str, option: str, choices: dict[str, str] | None = None) -> None:
        self.cause, self.option = cause, option
        self.choices = QUESTIONS[option].choices if choices is None else choices
        flag, offered = f"--{option.replace('_', '-')}", list(self.choices)
        answers = ", ".join(offered[:10]) + ", ..." * bool(offered[10:])
        super().__init__(f"{cause} On the command line, give {flag}{f' with one of {answers}' * bool(offered)}.")
