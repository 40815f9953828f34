"""How long pages and sweeps take on a full database."""

import logging
import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from functools import partial
from itertools import cycle, islice
from typing import Any, NamedTuple
from urllib.parse import urlencode

from django.conf import settings
from django.contrib import admin
from django.test import Client
from django.urls import NoReverseMatch, URLPattern, URLResolver, reverse
from django.utils import timezone
from django.utils.module_loading import import_string

from acts.models import Act
from billing.books import income
from billing.models import Consumer, Contract, Invoice, Membership, MonthLock, Site
from billing.money import late_charges
from billing.rules.hours import Month
from portal.accounts.invitations import create_login
from portal.admin.balances import BALANCE
from portal.admin.base import list_url
from portal.benchmark import copies, portfolio
from portal.benchmark.copies import REAL
from portal.benchmark.timing import cpu_seconds, seconds
from portal.celery import SWEEPS
from portal.demo import cast

VISITS = 20
LARGE = 300
"""The contracts of the large consumer."""
_FEW_VISITS = 3
_PLAINLY_FAST_MS = 100
_LARGE_PAGES = ("overview", "money", "documents", "contracts", "pay")
Visit = tuple[Client, str]


def measure(month: Month) -> dict[str, Any]:
    import_string(settings.WSGI_APPLICATION)  # as a server starts
    cabinet: dict[str, list[Visit]] = defaultdict(list)
    for member in Membership.objects.order_by("pk")[:REAL]:
        client = _signed_in(member.user)
        for name, path in _cabinet_pages(member.consumer, month):
            cabinet[name].append((client, path))
    staff = _signed_in(create_login(cast.STAFF, cast.PASSWORD, is_staff=True, is_superuser=True))
    return {
        **_timed("cabinet", cabinet),
        **_large_consumer(),
        **_timed("admin", {name: [(staff, path)] for name, path in _admin_pages(staff)}),
        "sweep_cpu_ms": {name: _spent(work).cpu for name, work in _sweeps(month)},
        "database_mb": portfolio.database_size() // 2**20,
    }


def _large_consumer() -> dict[str, Any]:
    count = min(LARGE, Contract.objects.count() - REAL)
    if count < REAL:
        return {}
    consumer = copies.gather(count)
    client = _signed_in(consumer.memberships.get().user)
    paths = {name: reverse(f"cabinet:{name}", args=[consumer.uuid]) for name in _LARGE_PAGES}
    return {
        "large_consumer_contracts": count,
        "large_consumer_overview_kb": len(client.get(paths["overview"]).content) // 1000,
        **_timed("large_consumer", {name: [(client, path)] for name, path in paths.items()}),
    }


def _sweeps(month: Month) -> Iterator[tuple[str, Callable[[], object]]]:
    """Those that only queue batches are given their batches' work."""
    for task in SWEEPS:
        if task.startswith(("acts.", "billing.")) or task.endswith(("debtors", "accounts")):
            yield task, import_string(task)
    ids = list(Contract.objects.values_list("pk", flat=True))
    yield "late charges", partial(late_charges.work_out_for, ids, now=timezone.now())
    lock = MonthLock.objects.create(
        month=month - 1, locked_at=timezone.now(), income_code="127", set_off_is_income_paid=True
    )
    income.keep_unpaid(lock)
    yield "annex 4ДФ", lambda: list(income.rows(month, month))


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


def _admin_pages(staff: Client) -> Iterator[tuple[str, str]]:
    """Every page that opens with no argument, or with its list's first record; then some views."""
    logging.getLogger("django.request").setLevel(logging.ERROR)  # many of them rightly refuse
    for name, arguments in sorted(_admin_routes(admin.site.get_urls())):
        if name == "logout" or name.endswith("_xlsx") or arguments > 1:
            continue
        record = _first_record(name) if arguments else None
        with suppress(NoReverseMatch):
            path = reverse(f"admin:{name}", args=[record] * arguments)
            answer = staff.get(path)
            if answer.status_code == 200 and "html" in answer["Content-Type"]:
                yield name, path
    for model in (Consumer, Contract):
        columns = admin.site.get_model_admin(model).list_display
        place = list(columns).index(BALANCE) + 1
        yield f"{model._meta.model_name} by balance", list_url(model, o=f"-{place}")
    yield from _searches()


def _searches() -> Iterator[tuple[str, str]]:
    """Of everything, and of each list that has a search."""
    invoice = Invoice.objects.latest("pk")
    name = invoice.contract.consumer.name
    terms = {
        "number": invoice.number,
        "name": name,
        "a word that thousands share": max(name.partition("/")[0].split(), key=len),
        "a word that nobody has": "Жодного",
    }
    for what, term in terms.items():
        yield f"search by {what}", f"{reverse('admin:search')}?{urlencode({'q': term})}"
        for model, pages in admin.site._registry.items():
            if pages.search_fields:
                yield f"{model._meta.model_name} by {what}", list_url(model, q=term)


def _admin_routes(patterns: Iterable[URLPattern | URLResolver]) -> Iterator[tuple[str, int]]:
    for one in patterns:
        if isinstance(one, URLResolver):
            yield from _admin_routes(one.url_patterns)
        elif one.name:
            yield one.name, one.pattern.regex.groups


def _first_record(route: str) -> object:
    for model in admin.site._registry:
        if route.startswith(f"{model._meta.app_label}_{model._meta.model_name}_"):
            return model._default_manager.order_by("pk").values_list("pk", flat=True).first() or 0
    return 0


def _signed_in(user: Any) -> Client:
    client = Client(headers={"host": "localhost"})
    client.force_login(user)
    return client


class _Spent(NamedTuple):
    wall: int
    cpu: int


def _timed(group: str, pages: Mapping[str, list[Visit]]) -> dict[str, dict[str, int]]:
    spent = {name: _p95(visits) for name, visits in pages.items()}
    return {
        f"{group}_p95_ms": {name: one.wall for name, one in spent.items()},
        f"{group}_p95_cpu_ms": {name: one.cpu for name, one in spent.items()},
    }


def _p95(visits: list[Visit]) -> _Spent:
    """The first visit compiles the templates, as a server does once, and is not counted."""
    _visit(*visits[0])
    turns = (_spent(partial(_visit, *visit)) for visit in cycle(visits))
    spent = list(islice(turns, max(_FEW_VISITS, len(visits))))
    if max(one.cpu for one in spent) > _PLAINLY_FAST_MS:
        spent += islice(turns, VISITS - len(spent))
    place = math.ceil(len(spent) * 0.95) - 1
    return _Spent._make(sorted(column)[place] for column in zip(*spent, strict=True))


def _spent(work: Callable[[], object]) -> _Spent:
    before = cpu_seconds()
    wall = seconds(work)
    return _Spent(round(wall * 1000), round((cpu_seconds() - before) * 1000))


def _visit(client: Client, path: str) -> None:
    if (status := client.get(path, follow=True).status_code) != 200:
        raise RuntimeError(f"{path} answered {status}")
