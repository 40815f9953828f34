"""How long pages and sweeps take on a full database."""

import math
from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from itertools import cycle, islice
from typing import Any

from django.contrib import admin
from django.test import Client
from django.urls import reverse
from django.utils.module_loading import import_string

from acts.models import Act
from billing.models import Consumer, Invoice, Membership, Site
from billing.rules.hours import Month
from portal.accounts.invitations import create_login
from portal.admin.base import admin_url
from portal.benchmark.history import REAL
from portal.benchmark.timing import seconds
from portal.celery import SWEEPS
from portal.demo import cast

VISITS = 20
Visit = tuple[Client, str]


def measure(month: Month) -> dict[str, Any]:
    cabinet: dict[str, list[Visit]] = defaultdict(list)
    for member in Membership.objects.order_by("pk")[:REAL]:
        client = _signed_in(member.user)
        for name, path in _cabinet_pages(member.consumer, month):
            cabinet[name].append((client, path))
    staff = _signed_in(create_login(cast.STAFF, cast.PASSWORD, is_staff=True, is_superuser=True))
    sweeps = [task for task in SWEEPS if task.startswith(("acts.", "billing."))]
    return {
        "cabinet_p95_ms": {name: _p95(visits) for name, visits in cabinet.items()},
        "admin_p95_ms": {name: _p95([(staff, path)]) for name, path in _admin_pages()},
        "sweep_ms": {task: round(seconds(import_string(task)) * 1000) for task in sweeps},
    }


def _cabinet_pages(consumer: Consumer, month: Month) -> Iterator[tuple[str, str]]:
    site = Site.objects.select_related("contract").get(contract__consumer=consumer)
    number = Act.objects.filter(consumer=consumer).latest("pk").number
    pages: dict[str, list[object]] = {
        **{name: [] for name in ("overview", "prices", "documents", "money", "contracts")},
        "act": [number],
        "line": [number, 1],
        "year": [site.eic, month.year],
        "hours": [site.eic, month],
        "compare": [site.contract.uuid],
        "volumes": [site.pk],
    }
    if invoice := Invoice.objects.filter(contract__consumer=consumer).first():
        pages["invoice"] = [invoice.number]
    for name, arguments in pages.items():
        yield name, reverse(f"cabinet:{name}", args=[consumer.uuid, *arguments])


def _admin_pages() -> Iterator[tuple[str, str]]:
    yield "home", reverse("admin:index")
    yield "desk", reverse("admin:desk")
    yield "consumer", admin_url(Consumer.objects.earliest("pk"))
    for meta in sorted((model._meta for model in admin.site._registry), key=str):
        yield meta.label_lower, reverse(f"admin:{meta.app_label}_{meta.model_name}_changelist")


def _signed_in(user: Any) -> Client:
    client = Client(headers={"host": "localhost"})
    client.force_login(user)
    return client


def _p95(visits: list[Visit]) -> int:
    """The first visit compiles the templates, as a server does once, and is not counted."""
    _visit(*visits[0])
    times = sorted(seconds(partial(_visit, *visit)) for visit in islice(cycle(visits), VISITS))
    return round(times[math.ceil(VISITS * 0.95) - 1] * 1000)


def _visit(client: Client, path: str) -> None:
    if (status := client.get(path, follow=True).status_code) != 200:
        raise RuntimeError(f"{path} answered {status}")
