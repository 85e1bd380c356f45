import os
import signal
import time
from pathlib import Path

from django.apps import AppConfig

from tests.support.saboteur import TARGET


def strike(moment, deal_ids):
    """`kill-MOMENT` kills every worker that gets here. `hold-MOMENT` holds the first, for as long as `held` exists."""
    folder = Path(os.environ["TMPDIR"])
    if TARGET not in deal_ids:
        return
    if (folder / f"kill-{moment}").exists():
        os.kill(os.getpid(), signal.SIGKILL)
    if (order := folder / f"hold-{moment}").exists():
        order.write_text(str(os.getpid()))
        held = order.rename(folder / "held")
        while held.exists():
            time.sleep(0.02)


class Saboteur(AppConfig):
    name = "tests.support.saboteur"

    def ready(self):
        from valuation_platform.jobs.progress import report_progress  # noqa: PLC0415 - models load first
        from valuation_platform.valuations import chunks, storing  # noqa: PLC0415

        read, insert = chunks.trades_of, storing.insert_rows

        def trades_of(chunk):
            trades = read(chunk)
            report_progress(0.5)
            strike("valuing", [trade.deal_id for trade in trades])
            return trades

        def insert_rows(table, columns, rows):
            insert(table, columns, rows := list(rows))
            strike("storing", [row[columns.index("deal_id")] for row in rows])

        chunks.trades_of, storing.insert_rows = trades_of, insert_rows
