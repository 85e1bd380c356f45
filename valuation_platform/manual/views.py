from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render

from valuation_platform.manual.pages import CONTENTS, NAMES, page


def manual(request: HttpRequest, topic: str = "first-valuation") -> HttpResponse:
    if topic not in NAMES:
        raise Http404
    shown, contents = page(topic), {part: list(map(page, names)) for part, names in CONTENTS.items()}
    return render(request, "manual/page.html", {"shown": shown, "title": shown.title, "contents": contents})
