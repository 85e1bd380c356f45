import logging
import os

from celery import Celery, signals

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "valuation_platform.settings")

app = Celery("valuation_platform", include=["valuation_platform.jobs.tasks"])
app.config_from_object("django.conf:settings", namespace="CELERY")


def _keep_our_log_format(**details: object) -> None:
    """While this signal has a receiver, Celery leaves logging as Django's settings have it."""


signals.setup_logging.connect(_keep_our_log_format)
signals.celeryd_init.connect(lambda **details: logging.captureWarnings(True), weak=False)
