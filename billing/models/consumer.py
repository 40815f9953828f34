import uuid
from collections.abc import Sequence
from datetime import date

from django.conf import settings
from django.db import models
from django.db.models.functions import Upper
from django.utils.translation import gettext_lazy as _

from billing.common.translation import as_validation_error
from billing.models.contacts import AddressesField, PhoneField
from billing.models.fields import DayField, IBANField, PartyCodeField, RnokppField
from billing.models.supplier import vat_number_validator
from billing.rules.case import ConsumerKind
from billing.rules.codes import checked_edrpou, checked_person_code


def checked_code(kind: str, code: str) -> str:
    if not (kind and code):
        return code
    with as_validation_error("code"):
        return checked_edrpou(code) if kind == ConsumerKind.COMPANY else checked_person_code(code)


class Consumer(models.Model):
    class Kind(models.TextChoices):
        COMPANY = ConsumerKind.COMPANY.value, _("company")
        SOLE_TRADER = ConsumerKind.SOLE_TRADER.value, _("sole trader")
        INDIVIDUAL = ConsumerKind.INDIVIDUAL.value, _("individual")

    uuid = models.UUIDField(default=uuid.uuid4, unique=True, editable=False)
    kind = models.CharField(_("kind"), max_length=20, choices=Kind)
    name = models.CharField(_("name"), max_length=200)
    code = PartyCodeField(db_index=True)
    account_number = models.CharField(_("account number"), max_length=20, unique=True)
    address = models.CharField(_("address"), max_length=300)
    iban = IBANField(
        _("IBAN"), blank=True, help_text=_("Without it, nothing can be paid to the consumer.")
    )
    signer_post = models.CharField(_("signer's post"), max_length=100, blank=True)
    signer_name = models.CharField(
        _("signer's name"), max_length=150, help_text=_("The person whom acts name as signer.")
    )
    billing_emails = AddressesField(
        verbose_name=_("e-mail addresses for bills"),
        help_text=_("Acts and invoices go here as PDF, with no login. Separate them with commas."),
    )
    phone = PhoneField()
    wants_paper = models.BooleanField(_("gets acts and invoices on paper"), default=False)
    postal_address = models.CharField(
        _("postal address"),
        max_length=300,
        blank=True,
        default="",
        help_text=_("Only if paper goes elsewhere than to the address above."),
    )

    class Meta:
        verbose_name = _("consumer")
        verbose_name_plural = _("consumers")
        ordering = ["name"]
        # Its statistics tell the planner how many names hold a word that staff search for.
        indexes = [models.Index(Upper("name"), name="consumer_name_as_searched")]
        permissions = [("view_cabinet", _("Can look at a consumer's cabinet"))]

    def __str__(self) -> str:
        return self.name

    def clean(self) -> None:
        self.code = checked_code(self.kind, self.code)

    def addresses(self, *, wanting: str = "") -> list[str]:
        """Where its letters go. `wanting` names the preference of a letter that can be declined."""
        return addresses_of([self], wanting=wanting)[self.pk]

    def vat_status_on(self, day: date) -> "VatStatus | None":
        begun = [status for status in self.vat_statuses.all() if status.first_day <= day]
        return max(begun, key=lambda status: status.first_day, default=None)


class OptOut(models.Model):
    """A billing address has declined a kind of letter. A login says so in its membership."""

    consumer = models.ForeignKey(Consumer, models.CASCADE, related_name="opt_outs", db_index=False)
    address = models.EmailField()
    preference = models.CharField(max_length=30)

    class Meta:
        default_permissions = ()
        constraints = [
            models.UniqueConstraint(
                name="one_opt_out", fields=["consumer", "address", "preference"]
            )
        ]

    def __str__(self) -> str:
        return self.address


class VatStatus(models.Model):
    """Holds from its first day until the consumer's next status."""

    consumer = models.ForeignKey(Consumer, models.CASCADE, related_name="vat_statuses")
    first_day = DayField(_("from"))
    is_payer = models.BooleanField(_("VAT payer"), default=False)
    vat_number = models.CharField(
        _("VAT number"), max_length=12, blank=True, validators=[vat_number_validator]
    )

    class Meta:
        verbose_name = _("VAT status")
        verbose_name_plural = _("VAT statuses")
        ordering = ["first_day"]
        constraints = [
            models.UniqueConstraint(name="one_vat_status_a_day", fields=["consumer", "first_day"]),
            models.CheckConstraint(
                name="vat_payer_has_number",
                condition=models.Q(is_payer=False) | ~models.Q(vat_number=""),
                violation_error_message=_("A VAT payer needs a VAT number."),
            ),
        ]

    def __str__(self) -> str:
        return str(self.first_day)


class Role(models.TextChoices):
    SIGNER = "signer", _("signer")
    VIEWER = "viewer", _("viewer")


class Membership(models.Model):
    """A person's right to see a consumer's affairs and, as a signer, to answer for it."""

    consumer = models.ForeignKey(
        Consumer, models.CASCADE, related_name="memberships", verbose_name=_("consumer")
    )
    user = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.CASCADE, related_name="memberships", verbose_name=_("user")
    )
    role = models.CharField(_("role"), max_length=10, choices=Role)
    full_name = models.CharField(_("full name"), max_length=150)
    post = models.CharField(_("post"), max_length=100, blank=True)
    rnokpp = RnokppField()
    wants_reminders = models.BooleanField(_("reminders of deadlines"), default=True)
    wants_receipts = models.BooleanField(
        _("confirmations of signatures and requests"), default=True
    )
    wants_best_hours = models.BooleanField(
        _("tomorrow's best hours"), default=False, db_default=False
    )
    wants_limit_alerts = models.BooleanField(
        _("alerts of export over the limit"), default=False, db_default=False
    )
    wants_export_alerts = models.BooleanField(
        _("alerts of export that has stopped"), default=False, db_default=False
    )

    class Meta:
        verbose_name = _("person with access")
        verbose_name_plural = _("people with access")
        constraints = [models.UniqueConstraint(name="one_membership", fields=["consumer", "user"])]

    def __str__(self) -> str:
        return self.full_name

    @property
    def can_sign(self) -> bool:
        return self.role == Role.SIGNER

    @property
    def is_staff_view(self) -> bool:
        """Staff look through an unsaved membership. What they open, the consumer has not seen."""
        return self.pk is None


def addresses_of(consumers: Sequence[Consumer], *, wanting: str = "") -> dict[int, list[str]]:
    """`Consumer.addresses` for many, by their ids, in one or two queries."""
    wishes: dict[int, dict[str, bool]] = {consumer.pk: {} for consumer in consumers}
    people = Membership.objects.filter(consumer__in=wishes, user__is_active=True)
    wish = wanting or "user__is_active"
    for pk, address, is_wanted in people.values_list("consumer", "user__email", wish):
        wishes[pk][address] = is_wanted

    declined: set[tuple[int, str]] = set()
    if wanting and any(consumer.billing_emails for consumer in consumers):
        opt_outs = OptOut.objects.filter(consumer__in=wishes, preference=wanting)
        declined.update(opt_outs.values_list("consumer", "address"))
    # Only a login can ask for a letter that has to be asked for.
    is_usual = not wanting or getattr(Membership(), wanting)
    for consumer in consumers:
        for address in consumer.billing_emails:
            is_wanted = is_usual and (consumer.pk, address) not in declined
            wishes[consumer.pk].setdefault(address, is_wanted)
    return {pk: [address for address in its if its[address]] for pk, its in wishes.items()}
