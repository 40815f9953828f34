from datetime import datetime
from typing import Any, ClassVar

from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.contrib.auth.models import PermissionsMixin
from django.db import models
from django.db.models.functions import Lower
from django.utils.translation import gettext_lazy as _

from billing.models import Consumer, Role
from billing.models.fields import RnokppField


class UserManager(BaseUserManager["User"]):
    def create_user(self, email: str, password: str | None = None, **fields: Any) -> "User":
        user = self.model(email=email.lower(), **fields)
        user.set_password(password)
        user.save()
        return user

    def create_superuser(self, email: str, password: str | None = None, **fields: Any) -> "User":
        return self.create_user(email, password, is_staff=True, is_superuser=True, **fields)


class User(AbstractBaseUser, PermissionsMixin):
    """A login. What it may see comes from its memberships, or from being staff."""

    email = models.EmailField(_("e-mail"), unique=True)
    is_active = models.BooleanField(_("may sign in"), default=True)
    is_staff = models.BooleanField(_("supplier's staff"), default=False)

    objects: ClassVar[UserManager] = UserManager()

    USERNAME_FIELD = EMAIL_FIELD = "email"

    class Meta:
        verbose_name = _("user")
        verbose_name_plural = _("users")
        ordering = ["email"]
        constraints = [
            models.CheckConstraint(
                name="lower_case_email", condition=models.Q(email=Lower("email"))
            )
        ]

    def clean(self) -> None:
        self.email = self.email.lower()


class Invitation(models.Model):
    """The only way in. The link goes to the address; only its hash is kept."""

    consumer = models.ForeignKey(
        Consumer, models.CASCADE, related_name="invitations", verbose_name=_("consumer")
    )
    email = models.EmailField(_("e-mail"))
    role = models.CharField(_("role"), max_length=10, choices=Role, default=Role.SIGNER)
    full_name = models.CharField(
        _("full name"), max_length=150, help_text=_("As it will stand under a signature.")
    )
    post = models.CharField(_("post"), max_length=100, blank=True)
    rnokpp = RnokppField()
    token_hash = models.CharField(max_length=64, unique=True, editable=False)
    expires_at = models.DateTimeField(_("valid until"), editable=False)
    accepted_at = models.DateTimeField(_("accepted"), null=True, editable=False)

    class Meta:
        verbose_name = _("invitation")
        verbose_name_plural = _("invitations")
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"{self.email} → {self.consumer}"

    def is_open(self, now: datetime) -> bool:
        return self.accepted_at is None and now < self.expires_at
