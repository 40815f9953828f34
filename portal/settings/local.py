"""For one's own machine: loopback only, with a secret that everybody knows."""

from portal.settings.base import *

SECRET_KEY = env.str("SECRET_KEY", "insecure-local-key")
DEBUG = env.bool("DEBUG", False)
ALLOWED_HOSTS = ["127.0.0.1", "localhost", "[::1]"]
WHITENOISE_USE_FINDERS = WHITENOISE_AUTOREFRESH = True
TRUST_TEST_AUTHORITIES = True
