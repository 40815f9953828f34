"""For the processes that a test starts: the local settings, with the levers of `levers.py`."""

from portal.settings.local import *  # noqa: F403

CELERY_IMPORTS = ["tests.system.levers"]
CELERY_WORKER_LOST_WAIT = 0.1
