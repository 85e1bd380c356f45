from valuation_platform.settings import *  # noqa: F403

INSTALLED_APPS += ["tests.support.saboteur"]  # noqa: F405
# Each death costs the tests some seconds.
JOB_MAX_ATTEMPTS = 2
