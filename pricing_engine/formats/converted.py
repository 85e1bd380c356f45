"""What comes of reading trades from any kind of file."""

from dataclasses import dataclass, field
from typing import Any, TypeVar

from pydantic import ValidationError

from pricing_engine.instruments.fields import Terms
from pricing_engine.instruments.problems import problems
from pricing_engine.instruments.trades import InvalidTrade, Trade

Model = TypeVar("Model", bound=Terms)


@dataclass
class Converted:
    trades: list[Trade | InvalidTrade] = field(default_factory=list)
    places: list[str] = field(default_factory=list)
    """Where each trade was read."""
    notes: list[str] = field(default_factory=list)
    """What was assumed or passed over."""

    def add(self, trade: Trade | InvalidTrade, place: str) -> None:
        self.trades.append(trade)
        self.places.append(place)


def checked(model: type[Model], terms: dict[str, Any], of: str = "") -> Model:
    """Terms that are None take their default. Raises ValueError, in plain words."""
    try:
        return model.model_validate({name: each for name, each in terms.items() if each is not None})
    except ValidationError as error:
        faults = (" ".join(filter(None, (*map(str, path[:1]), of, message))) for path, message in problems(error)[:5])
        raise ValueError("; ".join(faults)) from None
