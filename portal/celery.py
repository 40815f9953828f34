"""The Celery application and its calendar.

Beat keeps no dates. It only runs sweeps, and each sweep asks the database what is due by now, so
one pass catches up after any downtime.
"""

import gc
import os
from pathlib import Path
from typing import Any

from celery import Celery
from celery.schedules import crontab
from celery.signals import worker_init, worker_ready
from kombu import Queue

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings.production")

SWEEPS = {
    "portal.ops.tasks.heartbeat": crontab(),
    "acts.tasks.close_due_months": crontab(minute="*/5"),
    "acts.tasks.issue_corrections": crontab(minute="*/5"),
    "acts.tasks.advance_acts": crontab(),
    "acts.tasks.read_bounces": crontab(minute="*/5"),
    "acts.tasks.draw_invoices": crontab(minute="*/5"),
    "billing.tasks.deliver_email": crontab(),
    "billing.tasks.announce_terms": crontab(minute="*/5"),
    "billing.tasks.check_flags": crontab(minute="*/5"),
    "billing.tasks.chase_invoices": crontab(minute="*/5"),
    "billing.tasks.send_best_hours": crontab(minute="13,43", hour="8-21"),
    "billing.tasks.send_meter_alerts": crontab(minute=25, hour="9,17"),
    "billing.tasks.issue_advances": crontab(minute=7),
    "billing.tasks.work_out_late_charges": crontab(minute=20, hour=5),
    "portal.accounting.tasks.keep_accounts": crontab(),
    "portal.accounting.tasks.record_vat": crontab(minute=25),
    "portal.accounting.tasks.find_debtors": crontab(minute=50, hour=6),
    "portal.accounting.tasks.follow_debtors": crontab(minute="*/5"),
    "portal.files.tasks.prepare_files": crontab(minute="*/5"),
    "portal.ops.tasks.forget_lapsed_attempts": crontab(minute=40, hour=4),
    "portal.desk.tasks.sum_up_portfolio": crontab(minute=40),
    "portal.desk.tasks.warn_of_rates": crontab(minute=10, hour=7),
    "portal.intake.tasks.run_imports": crontab(minute="*/5"),
    "portal.intake.tasks.fetch_prices": crontab(minute="*/5"),
    "portal.intake.tasks.fetch_key_rate": crontab(minute=50, hour=4),
    "portal.privacy.tasks.forget_old_data": crontab(minute=50, hour=3),
    "portal.signing.tasks.check_seal": crontab(minute=3),
    "portal.signing.tasks.refresh_bundle": crontab(minute=33),
    "portal.signing.tasks.forget_diia_requests": crontab(minute=34),
    "portal.signing.tasks.seal_waiting_acts": crontab(),
    "portal.signing.tasks.check_pending_signatures": crontab(),
    "portal.signing.tasks.draw_evidence_sheets": crontab(minute="*/5"),
}

app = Celery("saldo", task_cls="portal.ops.time_limits:LimitedTask")
app.set_default()
app.config_from_object("django.conf:settings", namespace="CELERY")
app.add_defaults(
    lambda: {
        "beat_schedule": {task: {"task": task, "schedule": at} for task, at in SWEEPS.items()},
        "task_queues": [Queue(name, routing_key=name) for name in ("default", "close", "mail")],
        "task_default_queue": "default",
        "task_routes": {
            "acts.tasks.close_contracts": {"queue": "close"},
            "acts.tasks.issue_corrections": {"queue": "close"},
            "acts.tasks.draw_invoices": {"queue": "close"},
            "portal.desk.tasks.sum_up_portfolio": {"queue": "close"},
            "portal.desk.tasks.try_contracts": {"queue": "close"},
            "portal.signing.tasks.draw_evidence_sheets": {"queue": "close"},
            "billing.tasks.check_flags": {"queue": "close"},
            "billing.tasks.late_charges_for": {"queue": "close"},
            "acts.tasks.read_bounces": {"queue": "mail"},
            "billing.tasks.send_best_hours": {"queue": "close"},
            "billing.tasks.send_meter_alerts": {"queue": "close"},
            "billing.tasks.deliver_email": {"queue": "mail"},
        },
        "task_ignore_result": True,
        "worker_prefetch_multiplier": 1,
        "broker_connection_retry_on_startup": True,
    }
)
app.autodiscover_tasks()
app.autodiscover_tasks(
    [
        "portal.accounting",
        "portal.desk",
        "portal.files",
        "portal.intake",
        "portal.privacy",
        "portal.signing",
    ]
)


@app.on_after_configure.connect
def make_broker_folders(**_signal: Any) -> None:
    for name, folder in app.conf.broker_transport_options.items():
        if "folder" in name:
            Path(folder).mkdir(parents=True, exist_ok=True)


@worker_init.connect
def collect_garbage_seldom(**_signal: Any) -> None:
    """At Python's own pace, a fifth of a close goes on walking objects that live for good.

    The older generations are not put off as well, or finished batches would pile up in them.
    """
    gc.freeze()
    gc.set_threshold(100_000, 0, 1)


@worker_ready.connect
def catch_up(**_signal: Any) -> None:
    for task in SWEEPS:
        app.send_task(task)
