"""The manual's Markdown as HTML. Addresses keep the files' names and GitHub's anchors, so its links work in both."""

from functools import cache
from typing import NamedTuple

from django.conf import settings
from markdown_it import MarkdownIt
from mdit_py_plugins.anchors import anchors_plugin

CONTENTS = {
    "Using it": ("first-valuation", "importing", "audit", "market-data"),
    "Products": ("trades", "options", "bermudans", "bonds"),
    "Risk": ("scenarios", "hedging", "credit", "outlooks"),
    "Method": ("method", "validation", "performance"),
    "Running it": ("command-line", "api", "operations", "architecture"),
}
NAMES = frozenset(name for names in CONTENTS.values() for name in names)


class Page(NamedTuple):
    name: str
    title: str
    html: str


@cache
def page(name: str) -> Page:
    heading, _, body = (settings.MANUAL_DIR / f"{name}.md").read_text("utf-8").partition("\n")
    markdown = MarkdownIt("commonmark", {"html": False}).enable("table").use(anchors_plugin, max_level=4)
    return Page(name, heading.removeprefix("# "), markdown.render(body))
