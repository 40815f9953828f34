"""The certificates that the portal knows: authorities', and those that signers have given."""

from django.conf import settings
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.utils.translation import gettext_lazy as _


class AuthorityCertificate(models.Model):
    """Never deleted once it has been a root: the audit judges old signatures by it."""

    class Role(models.TextChoices):
        ROOT = "root", _("trusted root")
        BUNDLE = "bundle", _("in the bundle")
        FORMER_ROOT = "former-root", _("former root")

    name = models.TextField(_("name"))
    role = models.CharField(_("role"), max_length=12, choices=Role, default=Role.BUNDLE)
    issuer = models.TextField(_("issued by"))
    not_after = models.DateTimeField(_("valid until"))
    is_self_issued = models.BooleanField(_("self-issued"))
    is_test = models.BooleanField(_("for tests"))
    fingerprint = models.CharField(_("fingerprint, SHA-256"), max_length=64, unique=True)
    content = models.BinaryField()

    class Meta:
        verbose_name = _("authority's certificate")
        verbose_name_plural = _("roots and the certificate bundle")
        ordering = ["-role", "-is_self_issued", "name", "-not_after"]

    def __str__(self) -> str:
        return self.name


class SignerCertificate(models.Model):
    """Most key files hold no certificate, so the one that a person gives is kept for next time."""

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    fingerprint = models.CharField(max_length=64)
    chain = ArrayField(models.BinaryField(), help_text="The certificate, then its issuers'.")

    class Meta:
        constraints = [
            models.UniqueConstraint(name="certificate_kept_once", fields=["user", "fingerprint"])
        ]

    def __str__(self) -> str:
        return self.fingerprint
