"""Many consumers from a few: SQL copies every row of theirs, documents and letters included."""

from typing import Any

from allauth.account.models import EmailAddress
from django.apps import apps
from django.db import connection, models, transaction

from acts.models import Act, Document
from billing.models import (
    AccountChange,
    AuditEvent,
    BankLine,
    Consumer,
    Contract,
    Email,
    Entry,
    KeptAccount,
    MeterMonth,
    ScheduleMonth,
    Settlement,
)
from portal.demo import cast
from portal.models import User

REAL = len(cast.CAST)

_ROOTS = (
    Consumer,
    User,
    EmailAddress,
    Document,
    Email,
    BankLine,
    AuditEvent,
    MeterMonth,
    ScheduleMonth,
)
_NO_TRIGGERS = "SET LOCAL session_replication_role = replica"
_PLAIN_INDEXES = """
    SELECT indexrelid::regclass::text, pg_get_indexdef(indexrelid) FROM pg_index
    WHERE indrelid = %s::regclass AND NOT (indisunique OR indisexclusion)
"""


def multiply(*, copies: int) -> None:
    """Copies follow each real row, so that tables lie in the order of time, as they would."""
    spans = {
        model: span
        for model in _of_consumers() - {KeptAccount, AccountChange}
        if (span := model._base_manager.aggregate(last=models.Max("pk"))["last"])
    }
    for model in spans:
        _copy_table(model, spans, copies)


@transaction.atomic
def _copy_table(model: type[models.Model], spans: dict[Any, int], copies: int) -> None:
    table = model._meta.db_table
    fields = model._meta.concrete_fields
    names = ", ".join(f'"{field.column}"' for field in fields)
    values = ", ".join(_copied(model, field, spans) for field in fields)
    with connection.cursor() as cursor:
        cursor.execute(_NO_TRIGGERS)
        cursor.execute(_PLAIN_INDEXES, [table])
        indexes = cursor.fetchall()
        for name, _definition in indexes:  # it is quicker to build them anew
            cursor.execute(f"DROP INDEX {name}")
        cursor.execute(
            f"INSERT INTO {table} ({names}) SELECT {values} "
            f"FROM (SELECT * FROM {table} ORDER BY id) AS rows, "
            f"LATERAL generate_series(1 + 0 * rows.id, {copies}) AS copy"
        )
        for _name, definition in indexes:
            cursor.execute(definition)
        sequence = "SELECT setval(pg_get_serial_sequence(%s, 'id'), %s)"
        cursor.execute(sequence, [table, spans[model] * (copies + 1)])


@transaction.atomic
def gather(count: int) -> Consumer:
    """Give the last copies' contracts, with their acts, to one company among them."""
    ids = list(Contract.objects.order_by("-pk").values_list("pk", flat=True)[:count])
    companies = Consumer.objects.filter(contracts__in=ids, kind=Consumer.Kind.COMPANY)
    owner = companies.latest("pk")
    with connection.cursor() as cursor:
        cursor.execute(_NO_TRIGGERS)
    Contract.objects.filter(pk__in=ids).update(consumer=owner)
    Act.objects.filter(settlement__contract__in=ids).update(consumer=owner)
    return owner


def _of_consumers() -> set[type[models.Model]]:
    """The roots, and whatever cannot exist without one of them."""
    found: set[type[models.Model]] = set(_ROOTS)
    every = apps.get_models(include_auto_created=True)
    while more := {
        model
        for model in every
        if model not in found
        and any(f.related_model in found and not f.null for f in model._meta.concrete_fields)
    }:
        found |= more
    return found


def _copied(
    model: type[models.Model], field: "models.Field[Any, Any]", spans: dict[Any, int]
) -> str:
    column = f'rows."{field.column}"'
    if span := spans.get(model if field.primary_key else field.related_model):
        return f"{column} + copy * {span}"
    if isinstance(field, models.UUIDField):
        return "gen_random_uuid()"
    if isinstance(field, models.EmailField):
        return f"copy || {column}"
    if (model, field.name) == (Consumer, "code"):  # else thousands would be one company
        return f"(copy * {REAL} + rows.id)::text"
    if (model, field.name) == (Consumer, "name"):
        return f"{column} || '/' || copy"
    if field.name in ("consumers_debt", "suppliers_debt"):
        return _debt_key(column, spans)
    if field.name == "eic":
        return _with_own_eics(column)
    if (model, field.name) == (Settlement, "site_volumes"):
        return f"{_with_own_eics(f'{column}::text')}::jsonb"
    if isinstance(field, models.CharField) and (field.unique or field.name == "subject_id"):
        return f"{column} || '-' || copy"
    return column


def _with_own_eics(text: str) -> str:
    """They keep their 16 characters: a longer one overfills its blank, and takes the slow path."""
    return f"replace({text}, '62ZDEMO0', '62Z' || lpad(copy::text, 5, '0'))"


def _debt_key(column: str, spans: dict[Any, int]) -> str:
    row = f"split_part({column}, ':', 2)::bigint"
    return f"""CASE split_part({column}, ':', 1)
        WHEN 'settlement' THEN 'settlement:' || {row} + copy * {spans.get(Settlement, 0)}
        WHEN 'entry' THEN 'entry:' || {row} + copy * {spans[Entry]}
        WHEN 'invoice' THEN {column} || '-' || copy
        ELSE '' END"""
