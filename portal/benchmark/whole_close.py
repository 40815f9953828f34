"""A month's close through real Celery workers, from the sweep to the last letter."""

import time

from django.conf import settings
from django.db import connection
from django.utils import timezone

from acts import tasks
from acts.models import Act, InvoiceFile, Seal
from billing.mail import outbox
from billing.models import Blocker, Contract, Email, Invoice, MeterMonth, ScheduleMonth, Trial
from billing.rules.hours import Month
from portal.benchmark import plain, portfolio
from portal.benchmark.watch import Watch, start_worker
from portal.demo import cast
from portal.demo.processes import supervised


def measure(month: Month, *, workers: int) -> dict[str, object]:
    portfolio.analyze()
    count = Contract.objects.count()
    size_before = portfolio.database_size()
    seconds, cpu_seconds, peaks, secret = _close(count, workers)
    added = portfolio.database_size() - size_before
    _check(count)

    invoices = Invoice.objects.count()
    plain_act = plain.cpu_seconds_each(Act.objects.all(), plain.act_html)
    plain_invoice = plain.cpu_seconds_each(Invoice.objects.all(), plain.invoice_html)
    cpu = sum(cpu_seconds.values())
    waited = (secret.sent_at or timezone.now()) - secret.created_at
    return {
        "close_vs_plain": round((plain_act * count + plain_invoice * invoices) / cpu, 2),
        "close": {
            "workers": workers,
            "broker": settings.CELERY_BROKER_URL.partition(":")[0],
            "acts": Act.objects.filter(settlement__month=month).count(),
            "sealed": Seal.objects.count(),
            "invoices": invoices,
            "invoices_drawn": InvoiceFile.objects.count(),
            "letters": Email.objects.exclude(sent_at=None).exclude(enclosure="").count(),
            "seconds": round(seconds, 1),
            "seconds_to_last_letter": round(seconds, 1),
            "cpu_ms_per_contract": round(cpu * 1000 / count, 1),
            "cpu_seconds": {name: round(spent, 1) for name, spent in cpu_seconds.items()},
            "plain_ms_per_act": round(plain_act * 1000, 1),
            "plain_ms_per_invoice": round(plain_invoice * 1000, 1),
            "password_letter_seconds": round(waited.total_seconds(), 2),
            "peak_mb": peaks,
            "database_kb_per_contract": added // 1024 // count,
            "with_hours_kb_per_contract": round((added + _size_of_hours()) / 1024 / count, 1),
        },
    }


def _close(count: int, workers: int) -> tuple[float, dict[str, float], dict[str, int], Email]:
    """Beside the workers that close, as many send the mail, as in `deploy/`."""
    with supervised() as processes:
        for number in range(workers):
            start_worker(processes, f"close-{number}", queue="close")
            start_worker(processes, f"mail-{number}", queue="mail")
        watch = Watch(processes)
        watch.until(watch.are_idle)
        start = time.perf_counter()
        before = watch.cpu_seconds_by_name()
        sweep = time.process_time()
        tasks.close_due_months(is_asked=True)
        sweep = time.process_time() - sweep
        watch.until(lambda: _has_passed(count // 2) or _stopped() > 0)
        secret = outbox.queue(
            to=cast.STAFF, subject="Пароль", text="Вигаданий", now=timezone.now(), is_secret=True
        )
        watch.until(lambda: _has_passed(count - _stopped()))
        watch.until(lambda: not Email.objects.exclude(next_attempt_at=None).exists())
        watch.until(lambda: not Invoice.objects.filter(file=None).exists())
        seconds = time.perf_counter() - start
        spent = {name: cpu - before[name] for name, cpu in watch.cpu_seconds_by_name().items()}
        secret.refresh_from_db()
        return seconds, spent | {"sweep": sweep}, watch.peaks, secret
    raise KeyboardInterrupt


def _has_passed(acts: int) -> bool:
    """The last id is far cheaper to ask for than the count, which it is never below."""
    last = Act.objects.order_by("pk").values_list("pk", flat=True).last() or 0
    return last >= acts and Act.objects.count() >= acts


def _stopped() -> int:
    return Blocker.objects.count() + Trial.objects.count()


def _check(count: int) -> None:
    if blocker := Blocker.objects.first():
        raise RuntimeError(f"{blocker} is blocked: {blocker.messages[0]}")
    if held := Trial.objects.first():
        raise RuntimeError(f"{held} is held: {held.reasons[0]}")
    if Seal.objects.count() != count or Email.objects.filter(sent_at=None).exists():
        raise RuntimeError("an act is unsealed, or a letter unsent")


def _size_of_hours() -> int:
    tables = [MeterMonth._meta.db_table, ScheduleMonth._meta.db_table]
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_total_relation_size(%s) + pg_total_relation_size(%s)", tables)
        return int(cursor.fetchone()[0])
