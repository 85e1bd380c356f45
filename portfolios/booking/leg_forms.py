"""The forms of one leg: its terms and its steps."""

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self

from pricing_engine import BulletLeg, CmsLeg, FixedLeg, FloatingLeg, Step
from pricing_engine.instruments.legs import LEG_TYPES, AnyLeg
from valuation_platform.web.forms import Section, TermsForm, values_of

Values = dict[str, Any]
_LEG_KEY = re.compile(r"leg(\d{1,3})-(?:step(\d{1,4})-)?(\w+)")


class LegForm(TermsForm):
    sections = (
        Section(
            "",
            "direction currency notional rate index swap_tenor amount "
            "start_date end_date frequency calendar day_count spread",
        ),
        Section(
            "Dates and stubs",
            "business_day_convention stub stub_rate stub_tenors end_of_month "
            "last_roll_date final_stub_rate final_stub_tenors start_convention end_convention",
            folded=True,
        ),
        Section("Fixing and leverage", "reset_timing reset_lag initial_rate multiplier leverage", folded=True),
        Section("Cap and floor", "cap_rate floor_rate strike_applies_to", folded=True),
        Section(
            "Government yields and duration weighting",
            "benchmark spread_lock coupon_formula duration_rate",
            folded=True,
        ),
        Section("Overnight rates", "overnight_method lookback_days lockout_days observation_shift", folded=True),
        Section(
            "Mark-to-market resets",
            "fx_reset_currency fx_reset_notional fx_reset_lag fx_reset_calendar fx_reset_first",
            folded=True,
        ),
        Section("Payments, compounding and notional exchanges", "", folded=True),
    )


class FixedLegForm(LegForm):
    model = FixedLeg


class FloatingLegForm(LegForm):
    model = FloatingLeg


class CmsLegForm(LegForm):
    model = CmsLeg


class BulletLegForm(LegForm):
    model = BulletLeg


LEG_FORMS: dict[str, type[LegForm]] = {
    FixedLeg.tag: FixedLegForm,
    FloatingLeg.tag: FloatingLegForm,
    CmsLeg.tag: CmsLegForm,
    BulletLeg.tag: BulletLegForm,
}


class StepForm(TermsForm):
    model = Step

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, use_required_attribute=False, **kwargs)
        for each in self.fields.values():
            each.widget.attrs |= {"class": f"form-control form-control-sm {each.widget.attrs.get('class', '')}"}
            each.widget.attrs["aria-label"] = f"Step: {each.label}"


def form_with(form_type: Any, prefix: str, values: Values, *, checked: bool, **options: Any) -> Any:
    """A form that shows these values, and checks them only if asked: a half-typed leg is no error yet."""
    form = form_type(prefix=prefix, initial=values, **options)
    if not checked:
        return form
    typed = {
        form.add_prefix(name): _as_typed(each.prepare_value(values.get(name))) for name, each in form.fields.items()
    }
    return form_type(typed, prefix=prefix, **options)


def _as_typed(value: Any) -> str:
    return "" if value is None or value is False else str(value)


@dataclass
class LegDraft:
    """A leg as it stands on the page, valid or not."""

    tag: str
    values: Values = field(default_factory=dict)
    steps: list[Values] = field(default_factory=list)

    @classmethod
    def of(cls, leg: AnyLeg) -> Self:
        return cls(leg.tag, values_of(leg), [values_of(step) for step in leg.steps])

    @classmethod
    def all_posted(cls, data: Mapping[str, Any]) -> list[Self]:
        values: dict[int, Values] = defaultdict(dict)
        steps: dict[int, dict[int, Values]] = defaultdict(lambda: defaultdict(dict))
        for key, text in data.items():
            if match := _LEG_KEY.fullmatch(key):
                leg = int(match[1])
                (steps[leg][int(match[2])] if match[2] else values[leg])[match[3]] = text
        return [
            cls(own["tag"], own, [step for _, step in sorted(steps[leg].items())])
            for leg, own in sorted(values.items())
            if own.get("tag") in LEG_TYPES
        ]

    def drop_empty_steps(self) -> None:
        self.steps = [step for step in self.steps if any(value not in (None, "") for value in step.values())]

    def set_steps(self, name: str, by_date: Mapping[Any, float]) -> None:
        """Replaces the steps of one term, and keeps those of the others."""
        kept = [step | {name: None} for step in self.steps]
        kept = [step for step in kept if any(value not in (None, "") for key, value in step.items() if key != "date")]
        rows = {str(step.get("date")): step for step in kept}
        for date, value in by_date.items():
            if str(date) in rows:
                rows[str(date)][name] = value
            else:
                kept.append({"date": date, name: value})
        self.steps = sorted(kept, key=lambda step: str(step.get("date")))


class LegForms:
    def __init__(self, place: int, draft: LegDraft, *, checked: bool) -> None:
        self.place, self.tag, self.prefix = place, draft.tag, f"leg{place}"
        self.form: LegForm = form_with(LEG_FORMS[draft.tag], self.prefix, draft.values, checked=checked)
        self.steps: list[StepForm] = [
            form_with(StepForm, f"{self.prefix}-step{row}", step, checked=checked)
            for row, step in enumerate(draft.steps)
        ]
        resets = draft.values.get("fx_reset_currency") or any(step.get("fx_reset_notional") for step in draft.steps)
        names = [name for name in LEG_TYPES[draft.tag].step_fields if resets or name != "fx_reset_notional"]
        self.step_rows = [[step[name] for name in ("date", *names)] for step in self.steps]

    def leg(self) -> AnyLeg | None:
        steps = [step.terms() for step in self.steps]
        leg: AnyLeg | None = self.form.terms(steps=steps) if self.form.is_valid() and None not in steps else None
        return leg
