import gc
import os

from django.core.wsgi import get_wsgi_application
from django.urls import reverse

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings.production")

application = get_wsgi_application()

# Every view is imported before the first visitor comes. All that lives for good, and a full
# collection would stop a page for a fifth of a second to walk it.
reverse("admin:index")
gc.collect()
gc.freeze()
