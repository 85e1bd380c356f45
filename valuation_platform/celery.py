import os

from celery import Celery

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "valuation_platform.settings")

app = Celery("valuation_platform", include=["valuation_platform.jobs.tasks"])
app.config_from_object("django.conf:settings", namespace="CELERY")
