import logging
from contextlib import closing
from typing import Any

from celery.worker.request import Request
from django.db import Error, connection

from valuation_platform.celery import app
from valuation_platform.jobs.running import perform, release

logger = logging.getLogger(__name__)


class Watched(Request):
    """Lives in the worker's main process, which outlives a child that is killed or runs out of time."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        # The worker's own time limit holds, as for its lease, and not the one that the sender put on the message.
        self.time_limits = (None, None)

    def on_failure(self, *args: Any, **kwargs: Any) -> None:
        super().on_failure(*args, **kwargs)
        self._release()

    def on_timeout(self, soft: bool, timeout: float) -> None:
        super().on_timeout(soft, timeout)
        self._release()

    def _release(self) -> None:
        try:
            # The next child must not inherit the connection.
            with closing(connection):
                release(*self.args)
        except Error as error:
            logger.warning("A lost job waits for the end of its lease (%s)", error)


perform_job = app.task(perform, name="perform_job", Request=Watched)
