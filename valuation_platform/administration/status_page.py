import datetime as dt

from django.conf import settings
from django.db import connection
from django.http import HttpResponse
from django.shortcuts import render

import pricing_engine
from valuation_platform.accounts.access import UserRequest, for_admins
from valuation_platform.jobs.status import current_status
from valuation_platform.web.formats import ABSENT, moment, yes_or_no
from valuation_platform.web.schedules import Column, Schedule, Style


def _duration(age: dt.timedelta | None) -> str:
    if age is None:
        return ABSENT
    minutes, seconds = divmod(max(int(age.total_seconds()), 0), 60)
    return f"{minutes // 60} h {minutes % 60} min" if minutes >= 60 else f"{minutes} min {seconds} s"


@for_admins
def status(request: UserRequest) -> HttpResponse:
    found = current_status()
    counts = [Column(title, Style.WHOLE) for title in ("Waiting", "Running", "Longest wait")]
    queues = [(queue.kind, queue.waiting, queue.running, _duration(queue.age)) for queue in found.queues]
    context = {
        "title": "Status",
        "troubles": found.troubles,
        "facts": {
            "Queue age": "Nothing waits" if found.age is None else _duration(found.age),
            "Last sweep": moment(found.last_sweep) if found.last_sweep else "Never",
            "Database": connection.display_name,
            "Production settings": yes_or_no(settings.PRODUCTION),
            "Mail server": yes_or_no(settings.SENDS_MAIL),
            "Version": pricing_engine.__version__,
        },
        "workers": found.workers
        and Schedule("Workers", [Column("Name"), Column("Processes", Style.WHOLE)], found.workers),
        "queues": Schedule("Queue", [Column("Kind of job"), *counts], queues),
    }
    return render(request, "administration/status.html", context)
