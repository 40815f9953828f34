"""For real consumers: real servers, HTTPS, and no default for anything secret."""

from urllib.parse import urlsplit

from django.core.exceptions import ImproperlyConfigured

from portal.ops import logs
from portal.settings.base import *

SECRET_KEY = env.str("SECRET_KEY", "")
if len(SECRET_KEY) < 50 or len(set(SECRET_KEY)) < 10 or "insecure" in SECRET_KEY:
    raise ImproperlyConfigured(
        "SECRET_KEY must be a secret of your own, 50 characters or more. To make one: "
        "python -c 'import secrets; print(secrets.token_urlsafe(50))'"
    )

_REQUIRED = ("SALDO_URL", "SALDO_FROM_EMAIL", "DATABASE_URL", "REDIS_URL", "EMAIL_URL")
if _unset := [name for name in _REQUIRED if not env.str(name, "")]:
    raise ImproperlyConfigured(f"Production needs these to be set: {', '.join(_unset)}.")
if not SITE_URL.startswith("https://"):
    raise ImproperlyConfigured("SALDO_URL must start with https://.")
if not EMAIL_BACKEND.endswith(".smtp.EmailBackend"):
    # A letter that is only printed would count as received, and lead to deemed approval.
    raise ImproperlyConfigured("EMAIL_URL must name an SMTP server.")

ALLOWED_HOSTS = [urlsplit(SITE_URL).hostname]
STAFF_NEED_MFA = SEAL_IS_REQUIRED = True

SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
SECURE_REDIRECT_EXEMPT = ["^health/"]  # probes come from behind the proxy
SECURE_HSTS_SECONDS = 365 * 24 * 60 * 60
SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True
if ALLAUTH_TRUSTED_PROXY_COUNT:
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")

STATIC_ROOT = DATA_DIR / "static"
STORAGES = {
    "default": {"BACKEND": "django.core.files.storage.FileSystemStorage"},
    "staticfiles": {"BACKEND": "whitenoise.storage.CompressedManifestStaticFilesStorage"},
}

LOGGING = logs.configuration(logs.JsonFormatter, usual_level="INFO")
