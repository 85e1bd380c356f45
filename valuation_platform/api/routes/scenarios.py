from typing import Annotated

from django.http import JsonResponse
from ninja import Router, Schema
from ninja.errors import HttpError
from pydantic import BaseModel, ConfigDict, Field

from pricing_engine import InputError
from pricing_engine.instruments.fields import Name
from pricing_engine.scenarios.definitions import MAX_SCENARIOS, Scenario
from valuation_platform.accounts.access import UserRequest
from valuation_platform.api.requests import IdempotencyKey, need, once
from valuation_platform.api.routes.studies import get_study
from valuation_platform.hedging.booking import book_hedge
from valuation_platform.scenarios.models import ScenarioSet
from valuation_platform.scenarios.sets import AnySet, all_sets, editable, find_set, of_user, save_set

router = Router(tags=["Risk studies"])


class SetIn(BaseModel):
    model_config = ConfigDict(extra="forbid", str_strip_whitespace=True)

    name: Annotated[Name, Field(max_length=100)]
    scenarios: list[Scenario] = Field(min_length=1, max_length=MAX_SCENARIOS)


class SetEdit(SetIn):
    based_on: int = Field(description="The version that was edited.")


class SetOut(Schema):
    key: str
    name: str
    origin: str
    archived: bool
    version: int | None = Field(None, validation_alias="own.version")


class SetDetails(SetOut):
    scenarios: list[Scenario]


class Booked(Schema):
    contract_ids: list[int]


@router.get("/scenario-sets", response=list[SetOut])
def list_scenario_sets(request: UserRequest) -> list[AnySet]:
    """Those that ship, and users' own. A study takes a set's `key`."""
    need(request.user.sees_markets)
    return all_sets()


@router.get("/scenario-sets/{slug:id}", response=SetDetails)
def get_scenario_set(request: UserRequest, id: str) -> AnySet:
    need(request.user.sees_markets)
    try:
        return find_set(id)
    except InputError as error:
        raise HttpError(404, str(error)) from None


@router.post("/scenario-sets", response={201: SetDetails})
def create_scenario_set(request: UserRequest, body: SetIn, key: IdempotencyKey = None) -> JsonResponse:
    need(request.user.sees_markets)

    def create() -> AnySet:
        save_set(own := ScenarioSet(owner=request.user), body.name, body.scenarios, request.user)
        return of_user(own)

    return once(request, key, body, SetDetails, create)


@router.put("/scenario-sets/{slug:id}", response=SetDetails)
def change_scenario_set(request: UserRequest, id: str, body: SetEdit) -> AnySet:
    """For the set's owner, and for admins."""
    need(request.user.sees_markets)
    save_set(own := editable(request.user, id), body.name, body.scenarios, request.user, body.based_on)
    return of_user(own)


@router.post("/studies/{int:id}/booking", response={201: Booked})
def book_a_hedge(request: UserRequest, id: int, key: IdempotencyKey = None) -> JsonResponse:
    """Books the swaps of a complete hedge study into its portfolio, once."""
    need(request.user.can_book)
    study = get_study(request, id)
    return once(
        request, key, (), Booked, lambda: {"contract_ids": [each.pk for each in book_hedge(study, request.user)]}
    )
