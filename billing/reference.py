"""The offers and rates that a new installation starts with. Staff's edits are left alone."""

from django.db import connection, transaction
from django.db.migrations.executor import MigrationExecutor

from billing.models import Offer, RateTable
from billing.rules.hours import Month
from billing.rules.presets import PRESETS
from billing.rules.taxes import SOURCES, statutory_taxes

_FIRST_MONTH = Month(2024, 1)


def install(**_signal: object) -> None:
    executor = MigrationExecutor(connection)
    if executor.migration_plan(executor.loader.graph.leaf_nodes("billing")):
        return
    with transaction.atomic():
        _install_offers()
        _install_rates()


def _install_offers() -> None:
    for code, preset in PRESETS.items():
        offer, is_new = Offer.objects.get_or_create(code=code, defaults={"name": preset.name})
        if is_new:
            terms = preset.terms.model_dump(mode="json")
            offer.versions.create(first_month=_FIRST_MONTH, terms_data=terms)


def _install_rates() -> None:
    for name, stretches in statutory_taxes().items():
        table, is_new = RateTable.objects.get_or_create(name=name)
        for stretch in stretches if is_new else ():
            table.rates.create(
                first_day=stretch.period.start,
                last_day=stretch.period.last_day,
                value=stretch.value,
                source=SOURCES[name],
            )
