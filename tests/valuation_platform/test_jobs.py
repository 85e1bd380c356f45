"""Messages get lost, come twice, or reach a worker that dies. The database decides."""

import socket
import threading
from dataclasses import replace

import pytest
from django.core.management import call_command
from django.utils import timezone

from portfolios.contracts import book
from tests.support.trades import forward, swap
from valuation_platform.celery import app
from valuation_platform.jobs import sending
from valuation_platform.jobs.models import Ticket
from valuation_platform.jobs.progress import Progress, Superseded, report_progress, tracked
from valuation_platform.jobs.running import HANDLERS, perform, renewing
from valuation_platform.jobs.sweeper import sweep
from valuation_platform.valuations import stopping
from valuation_platform.valuations.chunks import CHUNKS
from valuation_platform.valuations.models import Chunk
from valuation_platform.valuations.runs import trades_of

LABEL = "valuations.Chunk"


@pytest.fixture
def run(site, settings):
    settings.RUN_CHUNK_SIZE = 1
    site.book(swap(), forward())
    return site.start()


@pytest.fixture
def resent(monkeypatch, django_capture_on_commit_callbacks):
    """Lets every lease run out, sweeps, and returns the ids that were sent."""

    def sweep_later():
        sent = []
        monkeypatch.setattr(sending, "_publish", lambda label, ids: sent.extend(ids))
        Chunk.objects.update(due_at=timezone.now())
        with django_capture_on_commit_callbacks(execute=True):
            sweep()
        return sent

    return sweep_later


def ids(run):
    return list(run.chunks.order_by("pk").values_list("pk", flat=True))


def test_a_message_that_comes_twice_stores_once(run):
    for pk in ids(run) * 2:
        perform(LABEL, pk)
    run.refresh_from_db()
    assert (run.status, run.results.count(), {chunk.attempts for chunk in run.chunks.all()}) == ("complete", 2, {1})


def test_only_what_is_unfinished_and_overdue_is_sent_again(run, resent, django_capture_on_commit_callbacks):
    first, second = ids(run)
    perform(LABEL, first)
    with django_capture_on_commit_callbacks() as too_early:
        sweep()
    assert (too_early, resent()) == ([], [second])


def test_a_worker_that_outlives_its_lease_stores_nothing(run, resent, monkeypatch):
    first = ids(run)[0]

    def stalling(chunk):
        monkeypatch.setitem(HANDLERS, LABEL, CHUNKS)
        assert first in resent()
        perform(LABEL, first)
        return CHUNKS.compute(chunk)

    stored = []
    monkeypatch.setitem(HANDLERS, LABEL, replace(CHUNKS, compute=stalling, store=lambda *late: stored.append(late)))
    perform(LABEL, first)
    chunk = Chunk.objects.get(pk=first)
    assert (stored, chunk.state, chunk.attempts, run.results.count()) == ([], "done", 2, 1)


def test_a_chunk_that_always_breaks_ends_as_failed_trades(site, run, resent, monkeypatch):
    first, second = ids(run)
    perform(LABEL, second)
    monkeypatch.setitem(HANDLERS, LABEL, replace(CHUNKS, compute=lambda chunk: 1 / 0))
    sent = []
    for _ in range(3):
        perform(LABEL, first)
        sent.append(resent())
    run.refresh_from_db()
    assert (sent, run.status) == ([[first], [first], []], "incomplete")
    assert sorted(run.results.values_list("deal_id", "reason")) == [("F1", ""), ("T1", "interrupted")]
    assert "The worker stopped each time" in site.risk.open(run).text
    assert [site.risk.download(f"/runs/{run.pk}/{name}.csv").count(b"\n") for name in ("values", "legs")] == [3, 3]


def test_long_work_renews_its_lease_up_to_the_time_limit(settings):
    settings.JOB_LEASE_SECONDS, renewed = 0.003, threading.Event()
    with renewing(renewed.set):
        assert renewed.wait(30)
    settings.JOB_TIME_LIMIT_SECONDS = 0
    renewed.clear()
    with renewing(renewed.set):
        assert not renewed.wait(0.1)


def test_a_broker_that_is_down_at_the_click_loses_nothing(
    site, settings, monkeypatch, django_capture_on_commit_callbacks, caplog
):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        settings.CELERY_BROKER_URL = f"redis://127.0.0.1:{closed.getsockname()[1]}/0"
        monkeypatch.setenv("CELERY_BROKER_URL", settings.CELERY_BROKER_URL)
        assert app.conf.broker_url == settings.CELERY_BROKER_URL
        site.book(swap())
        with django_capture_on_commit_callbacks(execute=True):
            run = site.start()
    assert "the sweeper will send them" in caplog.text
    assert run.chunks.get().state == "waiting"


def test_the_migrations_match_the_models(db, capsys):
    call_command("makemigrations", check=True, dry_run=True)
    assert "No changes detected" in capsys.readouterr().out


def test_a_cancelled_run_keeps_what_was_valued_and_a_busy_worker_stores_nothing(site, settings, monkeypatch):
    settings.RUN_CHUNK_SIZE = 1
    site.book(*(swap(deal_id=name) for name in "ABC"))
    run = site.start()
    first, second, _ = run.chunks.order_by("pk")
    perform(LABEL, first.pk)
    handler = HANDLERS[LABEL]

    def cancelled_meanwhile(chunk):
        site.auditor.open(run).submit()
        return handler.compute(chunk)

    monkeypatch.setitem(HANDLERS, LABEL, replace(handler, compute=cancelled_meanwhile))
    perform(LABEL, second.pk)
    assert list(run.results.order_by("deal_id").values_list("status", flat=True)) == ["ok", "failed", "failed"]
    text = site.auditor.open(run).text
    assert ("These totals are incomplete" in text, "auditor cancelled the run" in text) == (True, True)


def finish(run, resent):
    while waiting := resent():
        for pk in waiting:
            perform(LABEL, pk)
    run.refresh_from_db()


def breaking_on(monkeypatch, is_broken):
    def compute(chunk):
        return 1 / 0 if any(is_broken(trade.deal_id) for trade in trades_of(chunk)) else CHUNKS.compute(chunk)

    monkeypatch.setitem(HANDLERS, LABEL, replace(CHUNKS, compute=compute))


def test_a_chunk_is_split_until_each_trade_at_fault_is_alone(site, resent, monkeypatch):
    names = [f"T{number}" for number in range(23)]
    site.book(*(forward(deal_id=name) for name in names))
    breaking_on(monkeypatch, {"T4", "T22"}.__contains__)
    finish(run := site.start(), resent)
    assert sorted(run.results.filter(npv=None).values_list("deal_id", flat=True)) == ["T22", "T4"]
    assert run.npv == pytest.approx(21 * run.results.get(deal_id="T0").npv)
    lines = site.risk.download(f"/runs/{run.pk}/values.csv").decode().splitlines()
    assert ([line.partition(",")[0] for line in lines[1:]], Ticket.objects.count()) == (names, 0)


def test_a_fault_in_every_trade_is_not_tried_on_each(site, resent, monkeypatch):
    site.book(*(forward(deal_id=f"T{number}") for number in range(30)))
    breaking_on(monkeypatch, bool)
    monkeypatch.setattr(stopping, "MAX_SUSPECT_CHUNKS", 10)
    finish(run := site.start(), resent)
    assert (run.failed_count, run.chunks.count()) == (30, 10)


def test_a_failed_trade_keeps_the_name_that_it_had_at_the_click(site):
    renamed = site.book(swap(deal_id="A & <B>"), swap(deal_id="C"))
    run = site.start()
    book(site.portfolio, swap(deal_id="D"), site.admin.user, renamed, based_on=1)
    stopping.cancel(run, site.admin.user)
    assert sorted(run.results.values_list("deal_id", flat=True)) == ["A & <B>", "C"]


def test_progress_ends_work_that_is_no_longer_wanted():
    report_progress(0.5)
    with tracked(progress := Progress()):
        report_progress(1.5)
        assert progress.share == 1
        progress.is_wanted = False
        with pytest.raises(Superseded):
            report_progress(1)
