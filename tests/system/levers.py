"""Imported by a test's worker or beat, which the test then steers with files in a folder.

clock        the time that tasks see
twice        every message is published twice
STAGE        the first process to reach that stage freezes, and renames the file to frozen-PID
"""

import os
import re
import signal
import smtplib
from contextlib import suppress
from datetime import datetime
from pathlib import Path

import time_machine
import weasyprint  # noqa: F401 - so that the process that replaces a killed one starts warm
from celery.signals import task_prerun
from django.db.backends.base.base import BaseDatabaseWrapper
from django.template.base import Template
from kombu import Producer
from psycopg import Cursor

from portal.celery import app

FOLDER = Path(os.environ["LEVERS"])

_written = set()

app.conf.beat_schedule = {
    task: {"task": task, "schedule": 2}
    for task in ("acts.tasks.close_due_months", "billing.tasks.deliver_email")
}


def reach(stage):
    with suppress(FileNotFoundError):
        (FOLDER / stage).rename(FOLDER / f"frozen-{os.getpid()}")
        os.kill(os.getpid(), signal.SIGSTOP)


def around(owner, name):
    def install(wrapper):
        original = getattr(owner, name)
        setattr(owner, name, lambda *args, **kwargs: wrapper(original, *args, **kwargs))
        return wrapper

    return install


@around(Cursor, "copy")
@around(Cursor, "execute")
def note_new_rows(run, cursor, sql, *args, **kwargs):
    _written.update(re.findall(r'(?:INSERT INTO|COPY) "?(\w+)', str(sql)))
    return run(cursor, sql, *args, **kwargs)


@around(BaseDatabaseWrapper, "commit")
def stop_at_commit(commit, connection):
    tables = sorted(_written)
    _written.clear()
    for table in tables:
        reach(f"before committing {table}")
    commit(connection)
    for table in tables:
        reach(f"after committing {table}")


@around(Template, "render")
def stop_while_drawing(render, template, context):
    if str(template.name).startswith("acts/act"):
        reach("while drawing")
    return render(template, context)


@around(smtplib.SMTP, "data")
def stop_while_mailing(data, client, message):
    reach("while mailing")
    answer = data(client, message)
    reach("after mailing")
    return answer


@around(Producer, "publish")
def publish_twice(publish, *args, **kwargs):
    if (FOLDER / "twice").exists():
        publish(*args, **kwargs)
    return publish(*args, **kwargs)


@task_prerun.connect
def set_clock(**_signal):
    if (FOLDER / "clock").exists():
        moment = datetime.fromisoformat((FOLDER / "clock").read_text())
        time_machine.travel(moment, tick=False).start()
