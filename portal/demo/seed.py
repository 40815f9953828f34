"""Filling the demo by doing the real work: files are loaded, months closed, acts signed."""

from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

from django.conf import settings
from django.core import mail
from django.db import transaction
from django.db.models import Max

from acts import clock, closing, signing
from acts.models import Act, Signature, Status
from billing import loading, outbox
from billing.models import Consumer, Contract, Offer, RateTable, Role, Supplier
from billing.readers.options import ReadOptions
from billing.rules.hours import DAY, Month, kyiv_date, start_of
from billing.rules.messages import Refusal, _
from billing.rules.rates import TAXES
from portal.accounts.invitations import create_login
from portal.demo import cast, generated
from portal.models import User

PAST_MONTHS = 4


def seed(*, now: datetime) -> Path:
    """Bring the demo up to `now`. Returns a meter file that is still to be loaded."""
    latest = Month.of(kyiv_date(now)) - 1
    if not Supplier.objects.exists():
        _found_supplier(latest - (PAST_MONTHS - 1))
    elif not User.objects.filter(email=cast.STAFF).exists():
        raise Refusal(
            _("This database holds a real supplier. Give the demo its own SALDO_DATA_DIR.")
        )

    first = min(Month.of(day) for day in Contract.objects.values_list("first_day", flat=True))
    for month in first.through(latest - 1):
        _live_through(month, now=now)
    _close(latest, [one for one in cast.CAST if one is not cast.FARM], now=now)
    if not Act.objects.filter(status=Status.AWAITING, deadline__gte=kyiv_date(now)).exists():
        _add_a_site(latest, now=now)

    left = generated.meter_file([cast.FARM.profile], latest)
    settings.DATA_DIR.mkdir(parents=True, exist_ok=True)
    path: Path = settings.DATA_DIR / left.name
    path.write_bytes(left.content)
    return path


@transaction.atomic
def _found_supplier(first: Month) -> None:
    Supplier.objects.create(**cast.SUPPLIER)
    create_login(cast.STAFF, cast.PASSWORD, is_staff=True, is_superuser=True)
    accountant = create_login(cast.ACCOUNTANT, cast.PASSWORD)
    for character in cast.CAST:
        consumer = _consumer(character, first)
        _contract(consumer, character, first)
        consumer.memberships.create(
            user=create_login(character.email, cast.PASSWORD),
            role=Role.SIGNER,
            full_name=character.signer,
            post=character.post,
        )
        if character in (cast.WAREHOUSE, cast.BAKERY):
            name = "Оксана Демонстраційна (вигадана)"
            consumer.memberships.create(user=accountant, role=Role.VIEWER, full_name=name)


def _consumer(character: cast.Character, first: Month) -> Consumer:
    consumer = Consumer.objects.create(
        kind=character.kind,
        name=character.name,
        code=cast.invented_code(character.kind, character.serial),
        account_number=f"{character.serial:08}",
        address=f"{cast.NO_ADDRESS}, {character.serial}",
        iban=cast.invented_iban(character.serial),
        signer_post=character.post,
        signer_name=character.signer,
    )
    is_payer = character.kind == Consumer.Kind.COMPANY
    number = f"{character.serial:012}" if is_payer else ""
    consumer.vat_statuses.create(first_day=first.first_day, is_payer=is_payer, vat_number=number)
    return consumer


def _contract(consumer: Consumer, character: cast.Character, first: Month) -> Contract:
    contract = consumer.contracts.create(
        number=f"ДЕМО-{character.serial}",
        signed_date=first.first_day - 10 * DAY,
        offer=Offer.objects.get(code=character.offer),
        first_day=first.first_day,
    )
    contract.sites.create(
        eic=character.profile.eic,
        name=character.site,
        address=consumer.address,
        first_day=first.first_day,
        **character.limits,
    )
    return contract


def _live_through(month: Month, *, now: datetime) -> None:
    """Close a past month on the 5th. Some sign on the 7th; the others let the 15th pass."""
    if not closing.unclosed(month).exists():
        return
    fifth = start_of((month + 1).day(5)) + timedelta(hours=10)
    for act in _close(month, list(cast.CAST), now=fifth):
        signer = act.consumer.memberships.filter(role=Role.SIGNER).first()
        if signer and (act.pk + month.number) % 3:
            proof = signing.Proof(
                method=Signature.Method.PASSWORD,
                sha256=act.document.sha256,
                ip_address="127.0.0.1",
                user_agent="Demo: nobody signed this",
            )
            signing.sign(act, signer, proof, now=fifth + 2 * DAY)
        clock.advance(act, now=min(now, fifth + 12 * DAY))
    _deliver(now=min(now, fifth + 12 * DAY))


def _close(month: Month, characters: list[cast.Character], *, now: datetime) -> list[Act]:
    _extend_rates(month)
    options = ReadOptions()
    loading.load_prices(generated.price_file(month), options, now=now)
    profiles = [character.profile for character in characters]
    loading.load_meter(generated.meter_file(profiles, month), options, now=now)
    acts = [closing.close(contract, month, now=now) for contract in closing.unclosed(month)]
    _deliver(now=now)
    return [act for act in acts if act]


def _add_a_site(month: Month, *, now: datetime) -> None:
    """A demo that is started again, with nothing left to sign, gets a one-month contract more."""
    serial = 100 + Contract.objects.count()
    character = replace(cast.WAREHOUSE, serial=serial, site=f"Тимчасовий майданчик {serial}")
    consumer = Consumer.objects.get(account_number=f"{cast.WAREHOUSE.serial:08}")
    contract = _contract(consumer, character, month)
    contract.last_day = month.period.last_day
    contract.save()
    _close(month, [character], now=now)


def _extend_rates(month: Month) -> None:
    for name in [*cast.RATES, *TAXES]:
        table, _is_new = RateTable.objects.get_or_create(
            name=name, offer=None, operator=None, voltage_class=None
        )
        known = table.rates.aggregate(until=Max("last_day"))["until"]
        if known is None or known < month.period.last_day:
            table.rates.create(
                first_day=known + DAY if known else month.first_day,
                last_day=month.period.last_day,
                value=cast.RATES.get(name) or table.rates.latest("first_day").value,
                source="Вигадано для демонстрації",
            )


def _deliver(*, now: datetime) -> None:
    with mail.get_connection() as connection:
        while outbox.deliver_next(connection, now=now):
            pass
