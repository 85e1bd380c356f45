"""Filters and tags that every template has."""

from typing import Any

from django import template
from django.templatetags.static import static
from django.urls import reverse
from django.utils.html import format_html

from pricing_engine.instruments.fields import Terms, describe
from valuation_platform.web import formats
from valuation_platform.web.navigation import MENU, Area, area_of

register = template.Library()
register.simple_tag(static)
for each in (
    formats.money,
    formats.percent,
    formats.basis_points,
    formats.signed_basis_points,
    formats.figure,
    formats.volatility,
    formats.in_words,
    formats.count_of,
):
    register.filter(each)


@register.filter
def leg_kind(tag: str) -> str:
    return tag.replace("_", " ").replace("cms", "CMS")


@register.filter
def flow_kind(kind: str) -> str:
    return "Stated amount" if kind == "bullet" else formats.in_words(kind)


@register.inclusion_tag("parts/terms.html")
def terms_list(terms: Terms, *always: str) -> dict[str, Any]:
    """The stated terms of a model. Those at their default are left out, but for `always`, which may be "all"."""
    rows = []
    for name, spec in describe(type(terms)).items():
        value = getattr(terms, name)
        if value is not None and (value != spec.default or name in always or "all" in always):
            rows.append((spec.title, formats.term(spec, value)))
    return {"rows": rows}


def _area(context: template.Context) -> Area | None:
    """The page for a server's fault has no request."""
    return area_of(context["request"].path) if "request" in context else None


@register.inclusion_tag("parts/menu.html", takes_context=True)
def menu(context: template.Context) -> dict[str, Any]:
    return {"areas": [area for area in MENU if getattr(context["user"], area.right)], "current": _area(context)}


@register.simple_tag(takes_context=True)
def area_manual(context: template.Context) -> str:
    return area.manual if (area := _area(context)) else ""


@register.inclusion_tag("parts/trail.html")
def trail(subject: Any, *, link_last: bool = False) -> dict[str, Any]:
    """Breadcrumbs down to an object, through each one's `parent`."""
    crumbs: list[Any] = []
    while subject is not None:
        crumbs.insert(0, subject)
        subject = getattr(subject, "parent", None)
    return {"root": area_of(reverse("clients")), "crumbs": crumbs, "link_last": link_last}


@register.inclusion_tag("parts/trail.html", takes_context=True)
def area_trail(context: template.Context, *crumbs: Any) -> dict[str, Any]:
    """For a page below an area's own, where no client leads to it."""
    area = _area(context)
    is_below = area and getattr(context["user"], area.right, False) and context["request"].path != reverse(area.route)
    return {"root": area if is_below else None, "crumbs": crumbs}


@register.simple_tag(takes_context=True)
def tab(context: template.Context, route: str, pk: int | None, title: str, *also_for: str) -> str:
    is_open = context["request"].resolver_match.url_name in (route, *also_for)
    address = reverse(route, args=[] if pk is None else [pk])
    return format_html('<a class="nav-link{}" href="{}">{}</a>', " active" * is_open, address, title)
