"""Form fields for each kind of term. Rates are typed in percent and spreads in basis points."""

import re
from decimal import Decimal
from typing import Any

from django import forms
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString

from pricing_engine.conventions.currencies import CURRENCIES
from pricing_engine.conventions.indices import INDICES
from pricing_engine.dates.calendars import CENTRES
from pricing_engine.errors import InputError
from pricing_engine.formats.files import NamedFile, check_size
from pricing_engine.formats.tabular.cells import MULTIPLES, NumberReader
from pricing_engine.formats.xml_terms import to_text
from pricing_engine.instruments.fields import FieldSpec, Kind
from pricing_engine.instruments.problems import plain_number
from valuation_platform.web.formats import choice_label

BLANK = [("", "")]
FREQUENCIES = {"1M": "Monthly", "3M": "Quarterly", "6M": "Half-yearly", "1Y": "Yearly", "term": "Once, at the end"}


class NumberField(forms.Field):
    """Takes a decimal point or a decimal comma, and its own unit after the number."""

    unit = ""
    power_of_ten = 0

    def widget_attrs(self, widget: forms.Widget) -> dict[str, Any]:
        return {"inputmode": "decimal", "autocomplete": "off", "class": "text-end"}

    def prepare_value(self, value: Any) -> Any:
        return self.write(float(value)) if isinstance(value, int | float) else value

    def write(self, number: float) -> str:
        return plain_number(number, self.power_of_ten)

    def to_python(self, value: Any) -> float | None:
        text = (value or "").strip()
        try:
            return self.read(text) if text else None
        except ValueError as error:
            raise forms.ValidationError(sentence(str(error))) from None

    def read(self, text: str) -> float:
        digits = text.lower().removesuffix(self.unit).replace(",", ".")
        try:
            return NumberReader(["0.5"])(digits, -self.power_of_ten)
        except ValueError:
            raise ValueError(f"'{text:.40}' is not a number{self.unit and f' in {self.unit}'}") from None


class PercentField(NumberField):
    unit, power_of_ten = "%", 2


class BasisPointsField(NumberField):
    unit, power_of_ten = "bp", 4


class MoneyField(NumberField):
    """Takes 10,000,000, 10 000 000, 10.000.000 and 10m. It asks about 10.000, which could be ten."""

    _COULD_BE_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")

    def write(self, number: float) -> str:
        text = f"{Decimal(plain_number(number)):,f}"
        return f"{text}0" if self._COULD_BE_THOUSANDS.fullmatch(text) else text

    def read(self, text: str) -> float:
        if multiple := re.fullmatch(rf"(.*\d)\s*({'|'.join(MULTIPLES)})", text.lower()):
            return NumberReader([multiple[1]], presumed_mark=".")(multiple[1], MULTIPLES[multiple[2]])
        if self._COULD_BE_THOUSANDS.fullmatch(text):
            raise ValueError(f"'{text}' could be read in two ways; write {text.replace('.', '')} or {text}0")
        return NumberReader([text, *(["0.5"] if re.fullmatch(r"-?[1-9]\d{0,2},\d{3}", text) else [])])(text)


def sentence(message: str) -> str:
    return f"{message[:1].upper()}{message[1:]}."


class DateField(forms.DateField):
    widget = forms.DateInput({"type": "date", "max": "9999-12-31"}, "%Y-%m-%d")
    input_formats = ["%Y-%m-%d"]


class DatesField(forms.CharField):
    def prepare_value(self, value: Any) -> Any:
        return to_text(value) if isinstance(value, tuple) else value


class Suggesting(forms.TextInput):
    """Free text, with a list of the usual values."""

    def __init__(self, suggestions: dict[str, str]) -> None:
        super().__init__({"autocomplete": "off"})
        self.suggestions = suggestions

    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> SafeString:
        field = super().render(name, value, {**(attrs or {}), "list": f"{name}-list"}, renderer)
        options = format_html_join("", '<option value="{}">{}</option>', self.suggestions.items())
        return format_html('{}<datalist id="{}-list">{}</datalist>', field, name, options)


class OpenSelect(forms.Select):
    """Also keeps a stored value that is not on the list, such as an index that came from a file."""

    def optgroups(self, name: str, value: list[str], attrs: Any = None) -> Any:
        listed = list(self.choices)
        self.choices = listed + [(each, each) for each in value if each and each not in dict(listed)]
        return super().optgroups(name, value, attrs)


class UploadField(forms.FileField):
    def clean(self, data: Any, initial: Any = None) -> NamedFile | None:
        if not (upload := super().clean(data, initial)):
            return None
        try:
            check_size(upload.name, upload.size)
        except InputError as error:
            raise forms.ValidationError(str(error)) from None
        return NamedFile(upload.name, upload.read())


def listed(values: Any) -> list[tuple[str, str]]:
    return [*BLANK, *((value, value) for value in values)]


_BY_KIND: dict[Kind, type[forms.Field]] = {
    Kind.DATE: DateField,
    Kind.DATES: DatesField,
    Kind.WHOLE: forms.IntegerField,
    Kind.NUMBER: NumberField,
    Kind.MONEY: MoneyField,
    Kind.PERCENT: PercentField,
    Kind.BASIS_POINTS: BasisPointsField,
}


def field_for(spec: FieldSpec) -> forms.Field:
    options: dict[str, Any] = {
        "label": spec.title,
        "help_text": spec.help,
        "required": spec.required,
        "initial": spec.default,
    }
    match spec.kind:
        case Kind.CHOICE:
            choices = [(choice, choice_label(spec.name, choice)) for choice in spec.choices]
            return forms.ChoiceField(choices=choices if spec.default else BLANK + choices, **options)
        case Kind.FLAG:
            return forms.BooleanField(**options)
        case Kind.CURRENCY:
            options["widget"] = OpenSelect(choices=listed(sorted(CURRENCIES)))
        case Kind.INDEX:
            options["widget"] = OpenSelect(choices=listed(INDICES))
        case Kind.CALENDAR:
            options["widget"] = Suggesting({code: centre.name for code, centre in CENTRES.items()})
        case Kind.FREQUENCY:
            options["widget"] = Suggesting(FREQUENCIES)
    return _BY_KIND.get(spec.kind, forms.CharField)(**options)
