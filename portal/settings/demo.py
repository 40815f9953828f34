"""The local settings, with invented consumers and a page that shows all their e-mail."""

from portal.settings.local import *

IS_DEMO = True
INSTALLED_APPS = [*INSTALLED_APPS, "portal.demo"]
ROOT_URLCONF = "portal.demo.urls"
