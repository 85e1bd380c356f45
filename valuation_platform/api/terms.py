"""Trades as JSON. The schemas derive from the engine's terms, with a `kind` where XML has a tag."""

from collections.abc import Iterable
from functools import reduce
from operator import or_
from typing import Annotated, Any, Literal

from pydantic import Field, create_model

from pricing_engine import Trade
from pricing_engine.instruments.fields import Terms
from pricing_engine.instruments.legs import LEG_TYPES
from pricing_engine.instruments.products import MAX_LEGS, Legged
from pricing_engine.instruments.trades import PRODUCT_TYPES

_KIND = "element"


def _one_of(models: Iterable[Any]) -> Any:
    return Annotated[reduce(or_, map(_tagged, models)), Field(discriminator=_KIND)]


def _tagged(model: Any) -> Any:
    fields: dict[str, Any] = {_KIND: (Literal[model.tag], Field(alias="kind"))}
    if issubclass(model, Legged):
        fields["legs"] = (tuple[_LEG, ...], Field(min_length=1, max_length=MAX_LEGS))
    return create_model(f"{model.__name__}Terms", __base__=model, **fields)


_LEG: Any = _one_of(LEG_TYPES.values())
TradeTerms: Any = create_model("TradeTerms", __base__=Trade, product=(_one_of(PRODUCT_TYPES.values()), ...))


def from_json(terms: Terms) -> Any:
    """The engine's own classes in place of their tagged twins."""
    model = type(terms).__bases__[0]
    given = {name: getattr(terms, name) for name in terms.model_fields_set - {_KIND}}
    if "product" in given:
        given["product"] = from_json(given["product"])
    if "legs" in given:
        given["legs"] = tuple(map(from_json, given["legs"]))
    return model(**given)


def to_json(part: Any) -> Any:
    """Terms at their default are left out, as in XML."""
    if isinstance(part, tuple):
        return list(map(to_json, part))
    if not isinstance(part, Terms):
        return part
    values = {
        name: getattr(part, name)
        for name, field in type(part).model_fields.items()
        if getattr(part, name) != field.default
    }
    return ({"kind": part.tag} if hasattr(part, "tag") else {}) | {name: to_json(each) for name, each in values.items()}
