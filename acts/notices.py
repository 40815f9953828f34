"""Letters about an act. Each person gets each letter once in a round."""

from datetime import datetime

from django.urls import reverse

from acts.models import Act, Notice, Objection
from billing import outbox
from billing.models import Supplier

_PREFERENCES = {
    Notice.Kind.REMINDER: "wants_reminders",
    Notice.Kind.SIGNED: "wants_receipts",
    Notice.Kind.DISPUTED: "wants_receipts",
}


def open_round(act: Act, *, now: datetime) -> None:
    tell_consumer(act, Notice.Kind.ANSWERED if act.round else Notice.Kind.ISSUED, now=now)


def tell_consumer(act: Act, kind: Notice.Kind, *, now: datetime) -> None:
    told = act.notices.filter(round=act.round, kind=kind).values_list("email__recipient", flat=True)
    addresses = set(act.consumer.addresses(wanting=_PREFERENCES.get(kind, ""))) - set(told)
    context = {
        "act": act,
        "month": act.settlement.month,
        "totals": act.settlement.totals,
        "objection": act.objections.order_by("round").last(),
    }
    for address in sorted(addresses):
        email = outbox.write(f"act_{kind}", context, to=address, now=now)
        act.notices.create(round=act.round, kind=kind, email=email)


def tell_staff(objection: Objection, *, now: datetime) -> None:
    context = {
        "act": objection.act,
        "objection": objection,
        "path": reverse("admin:acts_objection_change", args=[objection.pk]),
    }
    outbox.write("staff_objection", context, to=Supplier.objects.get().email, now=now)
