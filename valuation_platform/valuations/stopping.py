"""Chunks that are not valued: those of a cancelled run, and those that keep stopping their workers."""

import html
import math
import re

from django.conf import settings
from django.db import transaction
from django.db.models import F

from portfolios.models import ContractVersion
from pricing_engine import InvalidTrade
from pricing_engine.errors import Reason
from pricing_engine.formats.result_archive import pack
from pricing_engine.valuation.tabulation import failed_values
from valuation_platform.accounts.models import User
from valuation_platform.jobs.models import Job
from valuation_platform.valuations.models import Chunk, Run
from valuation_platform.valuations.runs import cut, send_chunks
from valuation_platform.valuations.storing import Valued, result_columns, store

_PARTS = 10
# A fault that stops every trade would otherwise be tried on each of them.
MAX_SUSPECT_CHUNKS = 1000
_CULPRIT = "The worker stopped each time it tried this trade, even on its own. Tell an admin."
_BATCH = "The worker stopped each time it tried this trade's batch, and many others. Tell an admin."


@transaction.atomic
def cancel(run: Run, author: User) -> None:
    """Trades that are valued stay, and the others fail. A worker that is still busy finds its chunk closed."""
    unfinished = run.chunks.filter(state__in=Job.OPEN_STATES).select_for_update(no_key=True).order_by("pk")
    # Workers lock their chunk and then the run, so every chunk is locked here before the run is. One may be split
    # while we wait for it.
    locked: list[Chunk] = []
    while (found := list(unfinished.all())) != locked:
        locked = found
    for chunk in locked:
        Chunk.objects.filter(pk=chunk.pk).update(state=Job.State.FAILED)
        _fail(chunk, f"{author} cancelled the run before this trade was valued.")


def give_up(chunk: Chunk) -> None:
    """Splits the chunk until the trade at fault is alone. A part has one attempt, and a lone trade has them all."""
    if chunk.size == 1:
        _fail(chunk, _CULPRIT)
    elif chunk.run.chunks.filter(is_suspect=True).count() >= MAX_SUSPECT_CHUNKS:
        _fail(chunk, _BATCH)
    else:
        size = math.ceil(chunk.size / _PARTS)
        spent = settings.JOB_MAX_ATTEMPTS - 1 if size > 1 else 0
        Chunk.objects.filter(pk=chunk.pk).delete()
        send_chunks(cut(chunk.run, chunk.version_ids, size, chunk.position, is_suspect=True, attempts=spent))


def _fail(chunk: Chunk, message: str) -> None:
    names = _deal_ids(chunk.version_ids)
    trades = [InvalidTrade(names[pk], message) for pk in chunk.version_ids]
    values = failed_values(trades, chunk.run.currency, Reason.INTERRUPTED)
    store(chunk, Valued(result_columns(chunk, values), pack({"values": values}), {}))


def _deal_ids(version_ids: list[int]) -> dict[int, str]:
    """Reads no terms: they may be what stops the workers. A contract may have been renamed since its version."""
    versions = ContractVersion.objects.filter(pk__in=version_ids)
    names = dict(versions.filter(contract__current=F("pk")).values_list("pk", "contract__deal_id"))
    for pk, xml in ContractVersion.objects.filter(pk__in={*version_ids} - {*names}).values_list("pk", "xml"):
        names[pk] = html.unescape(re.findall("<deal_id>(.*?)</deal_id>", xml, re.DOTALL)[0])
    return names
