"""The full form of a product with legs. Every button posts the whole page, so nothing typed is lost."""

from contextlib import suppress
from copy import deepcopy
from typing import Any, ClassVar

from django.http import QueryDict

from portfolios.booking.amortisation import AmortisationForm, on_roll_dates
from portfolios.booking.editors import Editor, HeaderForm
from portfolios.booking.leg_forms import LegDraft, LegForms, Values, form_with
from portfolios.booking.pasted_notionals import Notionals
from portfolios.booking.short_forms import OPPOSITE
from portfolios.models import Portfolio
from pricing_engine import BulletLeg, CapFloor, FixedLeg, FloatingLeg, Swap, Swaption, Trade
from pricing_engine.instruments.legs import AnyLeg
from pricing_engine.instruments.products import MAX_LEGS, Legged
from valuation_platform.web.forms import Section, TermsForm, values_of

_CHECKED_ACTIONS = ("save", "preview")
_INHERITED = ("currency", "notional", "start_date", "end_date", "calendar")
_AMORTISATION = "amortisation"


def _unprefixed(data: QueryDict, prefix: str) -> Values:
    return {key.removeprefix(f"{prefix}-"): text for key, text in data.items() if key.startswith(f"{prefix}-")}


class LeggedForm(TermsForm):
    """A product's terms beside its legs."""

    model: ClassVar[type[Legged]]
    first_legs: ClassVar[tuple[LegDraft, ...]] = (LegDraft(FixedLeg.tag), LegDraft(FloatingLeg.tag))


class SwapForm(LeggedForm):
    model = Swap


class SwaptionForm(LeggedForm):
    model = Swaption
    wide_fields = ("later_exercise_dates",)
    sections = (
        Section("Option", "position exercise_date type exercise_into later_exercise_dates"),
        Section("Premium", "premium premium_date", folded=True),
        Section("After expiry", "outcome exercised_on settlement_amount", folded=True),
    )


class CapFloorForm(LeggedForm):
    model = CapFloor
    sections = (Section("Option", "position cap_rate floor_rate"), Section("Premium", "", folded=True))
    first_legs = (LegDraft(FloatingLeg.tag, {"direction": "receive"}),)


class LegEditor(Editor):
    template = "portfolios/editors/legs.html"

    def __init__(
        self, form_type: type[LeggedForm], portfolio: Portfolio, data: QueryDict | None, start: Trade | None
    ) -> None:
        self.notices: list[str] = []
        self.leg_tags = [leg.tag for leg in form_type.model.leg_types]
        if data is not None:
            header, terms = _unprefixed(data, "trade"), _unprefixed(data, "product")
            self._drafts = LegDraft.all_posted(data)
        elif start is not None and isinstance(start.product, Legged):
            header, terms = values_of(start), values_of(start.product)
            self._drafts = [LegDraft.of(leg) for leg in start.product.legs]
        else:
            header, terms, self._drafts = {}, {}, list(deepcopy(form_type.first_legs))
        action = data.get("action", "") if data else ""
        tools = _unprefixed(data, _AMORTISATION) if data else {}
        checked = action in _CHECKED_ACTIONS
        is_asked = any(tools.get(name, "").strip() for name in ("pasted", "every", "repayment"))
        # A table that was pasted and never applied must not be dropped by saving.
        self._amortise = (is_asked and checked) or action == "amortise"
        self._act(action)
        self.amortisation = self._amortisation_form(tools)
        self.is_amortising = is_asked or self._amortise
        if self._amortise and self._apply_amortisation():
            self.amortisation, self.is_amortising = (
                AmortisationForm(prefix=_AMORTISATION, leg_count=len(self._drafts)),
                False,
            )
        checked |= self._amortise and bool(self.amortisation.non_field_errors())
        for draft in self._drafts if checked else ():
            draft.drop_empty_steps()

        self.header: HeaderForm = form_with(HeaderForm, "trade", header, checked=checked, portfolio=portfolio)
        self.legs = [LegForms(place, draft, checked=checked) for place, draft in enumerate(self._drafts)]
        legs = [forms.leg() for forms in self.legs]
        self.product: LeggedForm = form_with(form_type, "product", terms, checked=checked)
        if None not in legs and not self.amortisation.errors:
            self.trade = self.header.trade(self.product.terms(legs=legs))

    def _act(self, action: str) -> None:
        verb, *places = action.split(":")
        with suppress(IndexError, ValueError):
            if verb == "add-leg" and places[0] in self.leg_tags and len(self._drafts) < MAX_LEGS:
                self._drafts.append(LegDraft(places[0], self._like_the_last_leg(places[0])))
            elif verb == "remove-leg":
                del self._drafts[int(places[0])]
            elif verb == "add-step":
                self._drafts[int(places[0])].steps.append({})
            elif verb == "remove-step":
                del self._drafts[int(places[0])].steps[int(places[1])]
            elif verb == "clear-steps":
                self._drafts[int(places[0])].steps.clear()

    def _like_the_last_leg(self, tag: str) -> Values:
        last = self._drafts[-1].values if self._drafts else {}
        names = [name for name in _INHERITED if (name, tag) != ("notional", BulletLeg.tag)]
        return {name: last.get(name) for name in names} | {"direction": OPPOSITE.get(last.get("direction", ""))}

    def _amortisation_form(self, tools: Values) -> AmortisationForm:
        form: AmortisationForm = form_with(
            AmortisationForm, _AMORTISATION, tools, checked=self._amortise, leg_count=len(self._drafts)
        )
        return form

    def _apply_amortisation(self) -> bool:
        form = self.amortisation
        if not form.is_valid():
            return False
        target = form.cleaned_data["target"]
        drafts = (
            [self._drafts[target]]
            if target is not None
            else [each for each in self._drafts if each.values.get("notional")]
        )
        legs: list[Any] = [LegForms(0, LegDraft(draft.tag, draft.values), checked=True).leg() for draft in drafts]
        if not legs or not all(leg and leg.notional for leg in legs):
            form.add_error(None, "Complete the legs first: the steps follow their dates and notionals.")
            return False
        _, first_size = _amortised_term(legs[0])
        notionals = form.notionals(legs[0], first_size)
        if notionals is None:
            return False
        if notionals and (opening := _opening(notionals, legs[0])) not in (None, first_size):
            form.add_error(
                "pasted", f"The table opens with {opening:,.2f}, and the leg's notional is {first_size:,.2f}."
            )
            return False
        for draft, leg in zip(drafts, legs, strict=True):
            name, size = _amortised_term(leg)
            dated = {date: each for date, each in on_roll_dates(notionals, leg).items() if date > leg.start_date}
            draft.set_steps(name, {date: round(each * size / first_size, 2) for date, each in dated.items()})
        self.notices.append("The notional steps are filled in below each leg. Check them in the preview.")
        if set(on_roll_dates(notionals, legs[0])) != set(notionals):
            self.notices.append("Dates up to a week after a roll date were taken as that roll date, adjusted.")
        return True


def _amortised_term(leg: AnyLeg) -> tuple[str, float]:
    name = "fx_reset_notional" if vars(leg).get("fx_reset_currency") else "notional"
    return name, getattr(leg, name)


def _opening(notionals: Notionals, leg: AnyLeg) -> float | None:
    """The table's notional for the first period, if it has one."""
    early = [notional for date, notional in on_roll_dates(notionals, leg).items() if date <= leg.start_date]
    return early[-1] if early else None
