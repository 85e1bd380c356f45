import os

from django.conf import settings
from django.core.wsgi import get_wsgi_application

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "valuation_platform.settings")
application = get_wsgi_application()

if not settings.CELERY_BROKER_URL:
    from valuation_platform.jobs.embedded import start_embedded

    start_embedded()
