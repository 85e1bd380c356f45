"""Forms laid out in sections, and forms whose fields and checks derive from the engine's terms."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, TypeVar

from crispy_forms.bootstrap import AppendedText
from crispy_forms.helper import FormHelper
from crispy_forms.layout import Div, Field, Fieldset, Layout
from django import forms
from django.http import HttpRequest, QueryDict
from pydantic import ValidationError

from pricing_engine.instruments.fields import Terms, describe
from pricing_engine.instruments.problems import problems
from valuation_platform.web.fields import field_for, sentence

Built = TypeVar("Built")


class Section(NamedTuple):
    title: str
    names: str
    """Separated by spaces."""
    folded: bool = False
    """Shown only on request, or when it holds an error or a value that is not the default."""


class Sectioned(forms.BaseForm):
    """A field that no section names joins the last one, so none is ever missing from a page."""

    sections: ClassVar[tuple[Section, ...]] = (Section("", ""),)
    column_class: ClassVar[str] = "col-md-6 col-lg-3"
    wide_fields: ClassVar[tuple[str, ...]] = ()

    @cached_property
    def helper(self) -> FormHelper:
        helper = FormHelper()
        helper.form_tag, helper.disable_csrf, helper.include_media = False, True, False
        helper.render_hidden_fields = True
        named = {name for section in self.sections for name in section.names.split()}
        rest = [field.name for field in self.visible_fields() if field.name not in named]
        helper.layout = Layout()
        for section in self.sections:
            names = [name for name in section.names.split() if name in self.fields]
            if names := names + (rest if section is self.sections[-1] else []):
                helper.layout.append(self._section(section, names))
        return helper

    def _section(self, section: Section, names: list[str]) -> Fieldset:
        row = Div(*map(self._column, names), css_class="row")
        state = "open" if any(map(self._stands_out, names)) else "closed"
        template = "parts/folded_section.html" if section.folded else "parts/section.html"
        return Fieldset(section.title, row, css_class=state, template=template)

    def _column(self, name: str) -> Div:
        unit = getattr(self.fields[name], "unit", "")
        width = "col-12" if name in self.wide_fields else self.column_class
        return Div(AppendedText(name, unit) if unit else Field(name), css_class=width)

    def _stands_out(self, name: str) -> bool:
        field = self.fields[name]
        shown = self[name].value()
        return name in self.errors or (bool(shown) and str(shown) != str(field.prepare_value(field.initial)))

    def checked(self, build: Callable[[], Built], renamed: Mapping[str, str] | None = None) -> Built | None:
        """What `build` returns or, if the engine refuses the terms, None, with each fault on its field."""
        try:
            return build()
        except ValidationError as error:
            for path, message in problems(error):
                name = str(path[0]) if path else ""
                name = (renamed or {}).get(name, name)
                if name not in self.fields:
                    self.add_error(None, sentence(f"{name.replace('_', ' ')} {message}".strip()))
                elif name not in self.errors:
                    self.add_error(name, sentence(message))
            return None


class Form(Sectioned, forms.Form):
    pass


class TermsForm(Form):
    model: ClassVar[type[Terms]]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields.update(
            {name: field_for(spec) for name, spec in describe(self.model).items() if name not in self.fields}
        )

    def terms(self, **more: Any) -> Any:
        """The model with the typed values, or None with errors on the form."""
        if not self.is_valid():
            return None
        typed = {name: self.cleaned_data[name] for name in describe(self.model)}
        return self.checked(
            lambda: self.model(**{name: each for name, each in typed.items() if each not in (None, "")}, **more)
        )


def values_of(terms: Terms) -> dict[str, Any]:
    return {name: getattr(terms, name) for name in describe(type(terms))}


def posted(request: HttpRequest) -> QueryDict | None:
    return request.POST if request.method == "POST" else None
