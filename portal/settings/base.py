"""What every installation shares. docs/operations.md lists the environment variables."""

import os
from pathlib import Path
from typing import Any

import django_stubs_ext
import environ
from csp.constants import NONE, SELF
from platformdirs import user_data_path

from portal.ops import logs

django_stubs_ext.monkeypatch()  # lets annotations such as ModelAdmin[Act] run

env = environ.Env()

PORTAL_DIR = Path(__file__).resolve().parents[1]
if (PORTAL_DIR / "assets").is_dir():  # where a wheel keeps templates/ and static/
    BASE_DIR, _usual_data_dir = PORTAL_DIR / "assets", user_data_path("saldo")
else:
    BASE_DIR, _usual_data_dir = PORTAL_DIR.parent, PORTAL_DIR.parent / ".data"
DATA_DIR = Path(env.str("SALDO_DATA_DIR", "") or _usual_data_dir).resolve()
SITE_URL = env.str("SALDO_URL", "http://127.0.0.1:8000").rstrip("/")
IS_DEMO = False

INSTALLED_APPS = [
    "portal",
    "portal.ops",
    "acts",
    "billing",
    "portal.admin_config.SaldoAdminConfig",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.messages",
    "django.contrib.postgres",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "allauth",
    "allauth.account",
    "allauth.mfa",
    "pgtrigger",
]
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "csp.middleware.CSPMiddleware",
    "portal.ops.middleware.TimeLimitMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "portal.language.LanguageMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.auth.middleware.LoginRequiredMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "allauth.account.middleware.AccountMiddleware",
    "portal.stray_characters.StrayCharactersMiddleware",
]
FORM_RENDERER = "portal.form_renderer.Renderer"
ROOT_URLCONF = "portal.urls"
WSGI_APPLICATION = "portal.wsgi.application"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [BASE_DIR / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "portal.context_processors.site",
            ]
        },
    }
]

# Services. Each has a stand-in that needs no install, and keeps its state in DATA_DIR.

DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
DATABASES: dict[str, dict[str, Any]] = {
    "default": env.db_url("DATABASE_URL", engine="portal.ops.postgresql")
    if env.str("DATABASE_URL", "")
    else {"ENGINE": "portal.local.postgresql", "NAME": "postgres", "USER": "postgres"}
}
DATABASES["default"] |= {"CONN_MAX_AGE": 60, "CONN_HEALTH_CHECKS": True}
DATABASES["default"].setdefault("OPTIONS", {}).setdefault("connect_timeout", 10)
DATABASES["default"]["OPTIONS"].setdefault("tcp_user_timeout", 30_000)

# In seconds. A process of a worker holds one connection, so their number is bounded too.
REQUEST_TIME_LIMITS = {"statement": env.float("SALDO_STATEMENT_SECONDS", 25), "lock": 10}
TASK_TIME_LIMITS = {"statement": 900, "lock": 120}
REDIS_TIME_LIMITS = {"socket_connect_timeout": 2, "socket_timeout": 3}
CELERY_TASK_TIME_LIMIT = env.int("SALDO_TASK_SECONDS", 3600)
CELERY_WORKER_CONCURRENCY = env.int("SALDO_WORKER_PROCESSES", min(os.cpu_count() or 1, 8))

CELERY_BROKER_TRANSPORT_OPTIONS: dict[str, object]
if CELERY_BROKER_URL := env.str("REDIS_URL", ""):
    CELERY_BROKER_TRANSPORT_OPTIONS = {**REDIS_TIME_LIMITS, "max_retries": 0}
    _cache: dict[str, object] = {
        "BACKEND": "django.core.cache.backends.redis.RedisCache",
        "LOCATION": CELERY_BROKER_URL,
        "OPTIONS": REDIS_TIME_LIMITS,
    }
else:
    CELERY_BROKER_URL = "filesystem://localhost"
    CELERY_BROKER_TRANSPORT_OPTIONS = {
        "data_folder_in": str(DATA_DIR / "broker/messages"),
        "data_folder_out": str(DATA_DIR / "broker/messages"),
        "control_folder": str(DATA_DIR / "broker/control"),
        "polling_interval": 0.2,
    }
    CELERY_WORKER_ENABLE_REMOTE_CONTROL = False
    _cache = {
        "BACKEND": "django.core.cache.backends.filebased.FileBasedCache",
        "LOCATION": str(DATA_DIR / "cache"),
    }
CACHES = {"default": _cache}
CELERY_TIMEZONE = "Europe/Kyiv"
CELERY_BEAT_SCHEDULE_FILENAME = str(DATA_DIR / "beat-schedule")

EMAIL_BACKEND = "portal.local.maildir.EmailBackend"
if env.str("EMAIL_URL", ""):
    vars().update(env.email_url("EMAIL_URL"))
EMAIL_TIMEOUT = 30
DEFAULT_FROM_EMAIL = env.str("SALDO_FROM_EMAIL", "saldo@localhost")
BOUNCE_ADDRESS = env.str("SALDO_BOUNCE_ADDRESS", "")
BOUNCE_MAILBOX = env.str("SALDO_BOUNCE_MAILBOX", "")

READ_MEGABYTES = env.int("SALDO_READ_MEGABYTES", 2048)

# Where day-ahead prices come from: "market-operator", "entsoe", or nowhere.

PRICE_FEED = env.str("SALDO_PRICE_FEED", "")
PRICE_FEED_URL = env.str("SALDO_PRICE_FEED_URL", "")
PRICE_FEED_KEY = env.str("SALDO_PRICE_FEED_KEY", "")

# Where the key rate comes from: "national-bank", or nowhere.

KEY_RATE_FEED = env.str("SALDO_KEY_RATE_FEED", "")
KEY_RATE_FEED_URL = env.str("SALDO_KEY_RATE_FEED_URL", "")

# Whether acts and invoices are filled into forms, or each laid out in full.

FAST_PDF = env.bool("SALDO_FAST_PDF", True)

# The supplier's seal. docs/signatures.md says what each of these is.

SEAL_KEY_FILE = env.str("SALDO_SEAL_KEY_FILE", "")
SEAL_KEY_PASSWORD = env.str("SALDO_SEAL_KEY_PASSWORD", "")
SEAL_CERTIFICATE_FILE = env.str("SALDO_SEAL_CERTIFICATE_FILE", "")
TIME_STAMP_URL = env.str("SALDO_TIME_STAMP_URL", "")
TIME_STAMP_HASH = env.str("SALDO_TIME_STAMP_HASH", "") or "kupyna256"
BUNDLE_URL = env.str("SALDO_BUNDLE_URL", "")
DIIA_TOKEN = env.str("SALDO_DIIA_TOKEN", "")
DIIA_URL = env.str("SALDO_DIIA_URL", "").rstrip("/") or "https://api2.diia.gov.ua"
SEAL_IS_REQUIRED = False
TRUST_TEST_AUTHORITIES = False
AUTHORITY_FETCHER = "acts.signatures.HttpFetcher"

# Language

LANGUAGE_CODE = "uk"
LANGUAGES = [("uk", "Українська"), ("en", "English")]
TIME_ZONE = "Europe/Kyiv"
FORMAT_MODULE_PATH = "portal.formats"
LOCALE_PATHS = [PORTAL_DIR / "locale"]

# Accounts

AUTH_USER_MODEL = "portal.User"
AUTHENTICATION_BACKENDS = ["allauth.account.auth_backends.AuthenticationBackend"]
PASSWORD_HASHERS = [
    "portal.accounts.hashers.Argon2idHasher",
    "portal.accounts.hashers.PBKDF2Hasher",
]
AUTH_PASSWORD_VALIDATORS = [
    {
        "NAME": "django.contrib.auth.password_validation.MinimumLengthValidator",
        "OPTIONS": {"min_length": 10},
    },
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
    {"NAME": "django.contrib.auth.password_validation.NumericPasswordValidator"},
]
LOGIN_URL = "account_login"
LOGIN_REDIRECT_URL = "home"
STAFF_NEED_MFA = False

ACCOUNT_ADAPTER = "portal.accounts.adapter.AccountAdapter"
ACCOUNT_LOGIN_METHODS = {"email"}
ACCOUNT_SIGNUP_FIELDS = ["email*", "password1*", "password2*"]
ACCOUNT_USER_MODEL_USERNAME_FIELD = None
ACCOUNT_EMAIL_VERIFICATION = "mandatory"
ACCOUNT_EMAIL_SUBJECT_PREFIX = ""
ACCOUNT_EMAIL_NOTIFICATIONS = True
ACCOUNT_EMAIL_UNKNOWN_ACCOUNTS = False
ACCOUNT_CHANGE_EMAIL = True
ACCOUNT_REAUTHENTICATION_REQUIRED = True
ACCOUNT_REAUTHENTICATION_METHODS = ["password", "mfa"]
ACCOUNT_RATE_LIMITS = {
    "apply": "10/h/ip",
    "check_signature": "5/m/ip,30/h/ip",
    "invite": "20/h/user,50/d/key",
    "invite_again": "5/d/key",
    "wrong_secret": "5/5m/key",
    "send_signature": "120/10m/user",
    "prepare_signature": "120/10m/user",
    "start_diia": "30/10m/user",
    "answer_from_diia": "5/10m/key",
    "stray_answer_from_diia": "20/m/ip",
}
ALLAUTH_TRUSTED_PROXY_COUNT = env.int("SALDO_PROXY_COUNT", 0)
MFA_FORMS = {"reauthenticate": "portal.accounts.forms.ConfirmCodeForm"}
MFA_TOTP_TOLERANCE = 1  # a code typed as its half-minute ends
MFA_TOTP_ISSUER = "Saldo"

# Assets

STATIC_URL = "/static/"
STATICFILES_DIRS = [BASE_DIR / "static"]
CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": [SELF],
        "img-src": [SELF, "data:"],  # the QR code that sets up two-factor sign-in
        "base-uri": [NONE],
        "form-action": [SELF],
        "frame-ancestors": [NONE],
    }
}

# Monitoring

METRICS_TOKEN = env.str("SALDO_METRICS_TOKEN", "")
LOGGING = logs.configuration(logs.PlainFormatter, usual_level="WARNING")
