"""Terms to XML elements and back: each field is an element of the same name."""

import re
from collections.abc import Collection, Iterable, Iterator
from difflib import get_close_matches
from io import BytesIO
from typing import Any, TypeVar

from lxml import etree
from pydantic import ValidationError

from pricing_engine.errors import InputError
from pricing_engine.formats.files import NamedFile, decode, marked_encoding
from pricing_engine.instruments.fields import Terms, describe
from pricing_engine.instruments.problems import plain_number, problems

Element = etree._Element
Model = TypeVar("Model", bound=Terms)

VERSION = "1"
_SCHEMA_HINTS = "{http://www.w3.org/2001/XMLSchema-instance}"
_DECLARATION = re.compile(r"\A\s*<\?xml[^>]*\?>")


class ElementError(Exception):
    """Faults in one part of a file, each with its line."""

    def __init__(self, *faults: tuple[Element, str]) -> None:
        self.faults = [(element.sourceline, cause) for element, cause in faults]

    def explain(self, file: NamedFile) -> str:
        return " ".join(f"{file.place(line)}: {cause}." for line, cause in self.faults[:5])


def xml_bytes(file: NamedFile) -> bytes:
    encoding, content = marked_encoding(file.content), file.content
    if encoding:
        # An editor that changes the encoding leaves the old declaration behind.
        content = _DECLARATION.sub("", decode(file, encoding)).encode()
    return content.lstrip() if content.lstrip().startswith(b"<?xml") else content


def syntax_error(file: NamedFile, error: etree.XMLSyntaxError) -> InputError:
    cause = re.sub(r", line \d+, column \d+.*", "", error.msg, flags=re.DOTALL).strip()
    advice = "Save it again as UTF-8." if re.search("encoding|UTF-8", cause) else "Correct it and try again."
    return file.error(f"this is not well-formed XML ({cause}). {advice}", error.lineno)


def top_elements(file: NamedFile, root_tag: str) -> Iterator[Element]:
    """The root's children one at a time. Each is cleared once the next is asked for."""
    content = xml_bytes(file)
    if not content.strip():
        raise file.error(f"the file is empty. It should be XML that starts with <{root_tag}>.")
    options: dict[str, Any] = {
        "resolve_entities": False,
        "no_network": True,
        "remove_blank_text": True,
        "remove_comments": True,
        "remove_pis": True,
    }
    try:
        _check_root(file, next(etree.iterparse(BytesIO(content), ("start",), **options))[1], root_tag)
        # With no DOCTYPE there is no entity to expand, and only so does lxml stop at an unknown one, such as &nbsp;.
        options["resolve_entities"] = "internal"
        parser = etree.iterparse(BytesIO(content), ("start",), tag=(root_tag, "trade"), **options)
        _, root = next(parser)
        for _, element in parser:
            # Once a later child of the root has begun, those before it are complete.
            while element.getparent() is root and element is not root[0]:
                yield from _hand_over(file, root)
        while len(root):
            yield from _hand_over(file, root)
    except etree.XMLSyntaxError as error:
        raise syntax_error(file, error) from None


def _hand_over(file: NamedFile, root: Element) -> Iterator[Element]:
    child = root[0]
    if stray := (root.text or "").strip() or (child.tail or "").strip():
        raise file.error(f"the text '{stray:.40}' stands outside any element. Remove it.", child.sourceline)
    yield child
    child.clear()
    del root[0]


def _check_root(file: NamedFile, root: Element, tag: str) -> None:
    if root.getroottree().docinfo.doctype:
        raise file.error("a DOCTYPE is not allowed. Remove it.")
    if root.tag != tag:
        raise file.error(f"the file should start with <{tag}>, not <{root.tag!s}>.", root.sourceline)
    if (version := root.get("version", VERSION).strip()) != VERSION:
        raise file.error(f"version '{version}' is not known; this release reads version {VERSION}.", root.sourceline)
    for name in map(str, root.keys()):
        if name != "version" and not name.startswith(_SCHEMA_HINTS):
            raise file.error(f"<{tag}> has no attribute '{name}'. Remove it.", root.sourceline)


def children(element: Element) -> list[Element]:
    """Of an element that holds only elements."""
    found = list(element)
    if element.keys():
        raise _attribute_error(element)
    for stray in (element.text, *[child.tail for child in found]):
        if stray and not stray.isspace():
            raise ElementError((element, f"<{element.tag!s}> holds the stray text '{stray.strip():.40}'; remove it"))
    return found


def _attribute_error(element: Element) -> ElementError:
    return ElementError((element, f"<{element.tag!s}> takes no attribute '{element.keys()[0]!s}'; remove it"))


def read_fields(model: type[Terms], elements: Iterable[Element]) -> dict[str, Any]:
    """The text of each element. An empty one counts as absent."""
    known, elements = describe(model), list(elements)
    fields = {each.tag: each.text for each in elements if not len(each) and not each.keys()}
    if len(fields) < len(elements) or not fields.keys() <= known.keys():
        _refuse_fields(known, elements)
    return {str(tag): stripped for tag, text in fields.items() if text and (stripped := text.strip())}


def _refuse_fields(known: Collection[str], elements: list[Element]) -> None:
    fields = set()
    for element in elements:
        tag = str(element.tag)
        if tag not in known:
            raise unknown_element(element, known)
        if tag in fields:
            raise ElementError((element, f"<{tag}> appears twice; keep one"))
        if len(element):
            raise ElementError((element, f"<{tag}> should hold a value, not <{element[0].tag!s}>"))
        if element.keys():
            raise _attribute_error(element)
        fields.add(tag)


def unknown_element(element: Element, known: Iterable[str]) -> ElementError:
    names, parent = list(known), element.getparent()
    close = get_close_matches(str(element.tag).lower(), names, 1, 0.75)
    advice = f"did you mean <{close[0]}>" if close else f"use {', '.join(names)}"
    return ElementError(
        (element, f"<{element.tag!s}> is not known in <{'' if parent is None else str(parent.tag)}>; {advice}")
    )


def build(model: type[Model], element: Element, fields: dict[str, Any]) -> Model:
    try:
        return model.model_validate(fields)
    except ValidationError as error:
        faults = []
        for path, message in problems(error):
            name = str(path[0] if path else element.tag)
            child = next(iter(element.findall(name) or element.findall(f"*/{name}")), None)
            faults.append((element if child is None else child, f"{name} in <{element.tag!s}> {message}"))
        raise ElementError(*faults) from None


def read_terms(model: type[Model], element: Element) -> Model:
    return build(model, element, read_fields(model, children(element)))


def write_fields(parent: Element, terms: Terms, names: Iterable[str] = (), *, with_defaults: bool = False) -> None:
    """Writes `names` first, then the other fields in the model's order."""
    specs = describe(type(terms))
    for name in dict.fromkeys([*names, *specs]):
        value = getattr(terms, name)
        if value is not None and (with_defaults or name in names or value != specs[name].default):
            etree.SubElement(parent, name).text = to_text(value)


def to_text(value: object) -> str:
    if isinstance(value, tuple):
        return " ".join(map(str, value))
    if isinstance(value, bool):
        return str(value).lower()
    return plain_number(value) if isinstance(value, float) else str(value)


def document(root: Element) -> bytes:
    etree.indent(root)
    return etree.tostring(root, xml_declaration=True, encoding="UTF-8") + b"\n"
