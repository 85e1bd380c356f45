from valuation_platform.celery import app
from valuation_platform.jobs.running import perform

perform_job = app.task(perform, name="perform_job")
