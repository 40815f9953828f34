"""For the processes that a test starts: the local settings, with the levers of `levers.py`."""

from portal.settings.local import *  # noqa: F403

CELERY_IMPORTS = ["tests.system.levers"]
CELERY_BEAT_SCHEDULE = {
    task: {"task": task, "schedule": 2}
    for task in ("acts.tasks.close_due_months", "billing.tasks.deliver_email")
}
CELERY_WORKER_LOST_WAIT = 0.1
