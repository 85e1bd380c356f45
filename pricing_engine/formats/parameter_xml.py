"""Pricing parameters as XML, and as KEY=VALUE settings."""

import copy
from collections.abc import Iterable

from lxml import etree
from pydantic import ValidationError

from pricing_engine.errors import InputError
from pricing_engine.formats.files import FileSource, load
from pricing_engine.formats.xml_terms import VERSION, ElementError, document, read_terms, top_elements, write_fields
from pricing_engine.instruments.problems import problems
from pricing_engine.parameters import Parameters

ROOT = "parameters"


def read_parameters(source: FileSource, *, name: str = "parameters.xml") -> Parameters:
    """A parameter that the file leaves out keeps its default."""
    file = load(source, name)
    root = etree.Element(ROOT)
    root.extend([copy.copy(element) for element in top_elements(file, ROOT)])
    try:
        return read_terms(Parameters, root)
    except ElementError as error:
        raise InputError(error.explain(file)) from None


def write_parameters(parameters: Parameters) -> bytes:
    """Every choice is written, defaults too, so that the file means the same in any release."""
    root = etree.Element(ROOT, version=VERSION)
    write_fields(root, parameters, with_defaults=True)
    return document(root)


def with_settings(parameters: Parameters, settings: Iterable[str]) -> Parameters:
    changes = {}
    for setting in settings:
        key, equals, text = (part.strip() for part in setting.partition("="))
        if not equals or key not in Parameters.model_fields:
            raise InputError(f"--set {setting}: write KEY=VALUE, with one of {', '.join(Parameters.model_fields)}.")
        changes[key] = text
    try:
        return Parameters.model_validate(parameters.model_dump() | changes)
    except ValidationError as error:
        raise InputError(" ".join(f"--set {path[0]}: {message}." for path, message in problems(error))) from None
