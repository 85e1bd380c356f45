"""What keeps pages quick as a book grows. Their times are in benchmarks/platform."""

import json
from io import BytesIO

import numpy as np
from django.db import connection
from django.test.utils import CaptureQueriesContext

from pricing_engine.formats.result_archive import unpack_all
from tests.support.trades import forward, swap
from valuation_platform.valuations.models import Chunk


def test_the_queries_of_a_page_do_not_grow_with_the_book(site, settings):
    settings.RUN_CHUNK_SIZE = 30

    def queries(name, size):
        portfolio = site.new_portfolio(site.client, name)
        contract = site.book(swap(), *(forward(deal_id=f"F{n}") for n in range(size - 1)), portfolio=portfolio)
        run, counts = site.run(portfolio), []
        listings = [f"{each.get_absolute_url()}{query}" for each in (portfolio, run) for query in ("", "?q=F&page=2")]
        for page in (*listings, f"/runs/{run.pk}/progress", contract, run.results.get(deal_id=contract.deal_id)):
            with CaptureQueriesContext(connection) as made:
                assert site.auditor.browser.get(page if isinstance(page, str) else page.get_absolute_url()).content
            counts.append(len(made))
        return counts

    small = queries("Small", 2)
    assert (queries("Large", 120), max(small) < 20) == (small, True)


def test_a_run_that_was_stored_as_a_numpy_archive_shows_the_same_figures(site):
    site.book(swap(), forward())
    run = site.run()

    def shown():
        pages = [site.risk.open(result).text for result in run.results.order_by("pk")]
        return pages, [site.risk.download(f"/runs/{run.pk}/{name}.csv") for name in ("cashflows", "deltas")]

    before, arrays = shown(), {}
    for name, table in unpack_all(bytes(run.chunks.get().tables)).items():
        for column in table.columns:
            arrays[f"{name}/{column}"] = table[column]
            if table[column].dtype.kind == "O":
                distinct, arrays[f"{name}/{column}"] = np.unique(table[column], return_inverse=True)
                arrays[f"{name}/{column}/texts"] = np.frombuffer(json.dumps(distinct.tolist()).encode(), np.uint8)
    np.savez_compressed(packed := BytesIO(), **arrays)
    Chunk.objects.update(tables=packed.getvalue())
    assert shown() == before
