"""Settings come from the environment: see docs/operations.md. With none, the platform runs embedded."""

import datetime as dt
from pathlib import Path
from urllib.parse import urlsplit

import django_stubs_ext
import environ
from django.core.exceptions import ImproperlyConfigured

from valuation_platform.log_format import Formatter
from valuation_platform.secret_key import check_secret_key, stored_secret_key

django_stubs_ext.monkeypatch()
env = environ.Env()

_PACKAGE = Path(__file__).resolve().parent
# The wheel carries templates, static files and the manual inside the package; a checkout has them beside it.
_ASSETS = _PACKAGE if (_PACKAGE / "templates").is_dir() else _PACKAGE.parent
MANUAL_DIR = _ASSETS / "docs"

PRODUCTION = env.bool("VALUATION_PRODUCTION", False)
DEBUG = env.bool("VALUATION_DEBUG", False)
if PRODUCTION:
    check_secret_key(env.str("SECRET_KEY", ""))
    if DEBUG:
        raise ImproperlyConfigured("VALUATION_DEBUG shows secrets on error pages. Unset it in production.")

DATA_DIR = Path(env.str("VALUATION_DATA_DIR", "") or "~/.valuation-platform").expanduser().resolve()
if not (env.str("DATABASE_URL", "") and env.str("SECRET_KEY", "")):
    DATA_DIR.mkdir(mode=0o700, parents=True, exist_ok=True)

SECRET_KEY = env.str("SECRET_KEY", "") or stored_secret_key(DATA_DIR)
ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]", *env.list("ALLOWED_HOSTS", default=[])]
_BEHIND_PROXY = PRODUCTION or env.bool("BEHIND_HTTPS_PROXY", False)
SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https") if _BEHIND_PROXY else None
SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = _BEHIND_PROXY
SECURE_SSL_REDIRECT = SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = PRODUCTION
SECURE_HSTS_SECONDS = 365 * 24 * 3600 if PRODUCTION else 0
SECURE_REDIRECT_EXEMPT = ["^healthz$"]

SENDS_MAIL = bool(env.str("EMAIL_URL", ""))
_MAIL = env.email_url("EMAIL_URL") if SENDS_MAIL else {}
globals().update(_MAIL)
EMAIL_TIMEOUT = 30
DEFAULT_FROM_EMAIL = env.str("EMAIL_FROM", "")
if SENDS_MAIL and not DEFAULT_FROM_EMAIL:
    raise ImproperlyConfigured("EMAIL_URL needs EMAIL_FROM, the address that mail comes from.")

if env.str("DATABASE_URL", ""):
    DATABASES = {"default": env.db_url("DATABASE_URL")}
else:
    DATABASES = {"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": DATA_DIR / "platform.sqlite3"}}
if DATABASES["default"]["ENGINE"].endswith("sqlite3"):
    # SQLite has no row locks: a writer takes the whole database from the start, and readers carry on.
    DATABASES["default"]["OPTIONS"] = {
        "transaction_mode": "IMMEDIATE",
        "timeout": 60,
        "init_command": "PRAGMA journal_mode=WAL",
    }
else:
    # A database that falls silent gives an error within a minute, and is not waited for.
    _PATIENCE = {"connect_timeout": 10, "keepalives_idle": 20, "keepalives_interval": 10, "keepalives_count": 3}
    DATABASES["default"]["OPTIONS"] = _PATIENCE | DATABASES["default"].get("OPTIONS", {})
    DATABASES["default"] = {"CONN_MAX_AGE": 60, "CONN_HEALTH_CHECKS": True} | DATABASES["default"]
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

CELERY_BROKER_URL = env.str("CELERY_BROKER_URL", "")
CELERY_BROKER_TRANSPORT_OPTIONS = {
    "global_keyprefix": env.str("BROKER_KEY_PREFIX", ""),
    "socket_connect_timeout": 2,
    "socket_timeout": 5,
    "socket_keepalive": True,
}
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_TASK_IGNORE_RESULT = True
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
JOB_LEASE_SECONDS = env.int("JOB_LEASE_SECONDS", 60)
JOB_RESEND_SECONDS = env.int("JOB_RESEND_SECONDS", 30)
JOB_SWEEP_SECONDS = env.float("JOB_SWEEP_SECONDS", 5)
CELERY_TASK_TIME_LIMIT = JOB_TIME_LIMIT_SECONDS = env.int("JOB_TIME_LIMIT_SECONDS", 1800)
JOB_MAX_ATTEMPTS = 3
RUN_CHUNK_SIZE = env.int("RUN_CHUNK_SIZE", 1000)

INSTALLED_APPS = [
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "axes",
    "crispy_forms",
    "crispy_bootstrap5",
    "django_filters",
    "django_otp",
    "django_otp.plugins.otp_static",
    "django_otp.plugins.otp_totp",
    "django_tables2",
    "ninja",
    "valuation_platform.web",
    "valuation_platform.accounts",
    "valuation_platform.jobs",
    "valuation_platform.changes",
    "valuation_platform.uploads",
    "valuation_platform.administration",
    "valuation_platform.backups",
    "valuation_platform.markets",
    "portfolios",
    "valuation_platform.valuations",
    "valuation_platform.reviews",
    "valuation_platform.studies",
    "valuation_platform.scenarios",
    "valuation_platform.hedging",
    "valuation_platform.credit",
    "valuation_platform.outlooks",
    "valuation_platform.reports",
    "valuation_platform.api",
    "valuation_platform.demo",
]
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "valuation_platform.web.policy.middleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "valuation_platform.web.request_log.middleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.auth.middleware.LoginRequiredMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "valuation_platform.markets.conventions.middleware",
    "axes.middleware.AxesMiddleware",
]
ROOT_URLCONF = "valuation_platform.urls"
WSGI_APPLICATION = "valuation_platform.wsgi.application"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [_ASSETS / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ],
            "builtins": ["valuation_platform.web.templatetags.pages"],
        },
    }
]
STATIC_URL = "/static/"
STATICFILES_DIRS = [_ASSETS / "static"]
WHITENOISE_USE_FINDERS = True

AUTH_USER_MODEL = "accounts.User"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("UserAttributeSimilarity", "MinimumLength", "CommonPassword", "NumericPassword")
]
AUTHENTICATION_BACKENDS = ["axes.backends.AxesStandaloneBackend", "django.contrib.auth.backends.ModelBackend"]
AXES_USERNAME_CALLABLE = "valuation_platform.accounts.throttling.counted_name"
AXES_LOCKOUT_PARAMETERS = ["username"]
# It asks for a lockout by address, which accounts/throttling.py rules out.
SILENCED_SYSTEM_CHECKS = ["axes.W006"]
AXES_FAILURE_LIMIT = 10
AXES_COOLOFF_TIME = dt.timedelta(minutes=15)
AXES_RESET_ON_SUCCESS = AXES_DISABLE_ACCESS_LOG = True
AXES_RESET_COOL_OFF_ON_FAILURE_DURING_LOCKOUT = AXES_VERBOSE = False
AXES_LOCKOUT_TEMPLATE = "accounts/locked.html"
OTP_TOTP_ISSUER = "Valuation platform"
PASSWORD_RESET_TIMEOUT = 24 * 3600
LOGIN_URL = LOGOUT_REDIRECT_URL = "sign-in"
LOGIN_REDIRECT_URL = "home"

USE_I18N = False
USE_TZ = True
TIME_ZONE = env.str("TIME_ZONE", "UTC")
FORMAT_MODULE_PATH = "valuation_platform.web.locales"
# The full swap form posts every step of every leg.
DATA_UPLOAD_MAX_NUMBER_FIELDS = 100_000
DATA_UPLOAD_MAX_NUMBER_FILES = 1000
DATA_UPLOAD_MAX_MEMORY_SIZE = 16 * 1024 * 1024
MESSAGE_TAGS = {40: "danger"}
CRISPY_ALLOWED_TEMPLATE_PACKS = CRISPY_TEMPLATE_PACK = "bootstrap5"
CRISPY_FAIL_SILENTLY = False
DJANGO_TABLES2_TEMPLATE = "django_tables2/bootstrap5-responsive.html"

_SECRETS = [
    SECRET_KEY,
    DATABASES["default"].get("PASSWORD"),
    urlsplit(CELERY_BROKER_URL).password,
    _MAIL.get("EMAIL_HOST_PASSWORD"),
]
LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"json": {"()": lambda: Formatter(_SECRETS)}},
    "handlers": {"console": {"class": "logging.StreamHandler", "formatter": "json"}},
    "root": {"handlers": ["console"], "level": "WARNING"},
    "loggers": {
        "valuation_platform": {"level": env.str("LOG_LEVEL", "").upper() or ("INFO" if PRODUCTION else "WARNING")},
        "django": {"handlers": [], "level": "WARNING"},
        **{name: {"handlers": ["console"], "propagate": False} for name in ("gunicorn.error", "multiprocessing")},
        **{name: {"level": "ERROR"} for name in ("django.request", "axes", "waitress.queue")},
    },
}
