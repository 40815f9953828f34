"""Numbers without gaps."""

from django.db import transaction

from acts.models import ActNumber, Counter
from billing.models import Settlement


def next_in(series: str) -> int:
    """Holds the series' lock until the caller's transaction ends, so keep that short."""
    Counter.objects.get_or_create(series=series)
    counter = Counter.objects.select_for_update().get(series=series)
    counter.last += 1
    counter.save()
    return counter.last


@transaction.atomic
def act_number(settlement: Settlement, *, year: int) -> str:
    """The settlement's number, for good.

    It is committed before the PDF is drawn, so that workers draw in parallel instead of queueing
    for the counter. If drawing fails, the next attempt uses the same number.
    """
    Settlement.objects.select_for_update(no_key=True).only("pk").get(pk=settlement.pk)
    if promised := ActNumber.objects.filter(settlement=settlement).first():
        return promised.number
    number = f"{year}-{next_in(f'act-{year}'):06}"
    return ActNumber.objects.create(settlement=settlement, number=number).number
