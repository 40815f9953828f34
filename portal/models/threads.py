"""What a consumer and the supplier write to each other. None of it can be changed afterwards."""

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from billing.models import Consumer
from billing.models.base import APPEND_ONLY


class Thread(models.Model):
    consumer = models.ForeignKey(
        Consumer, models.PROTECT, related_name="threads", verbose_name=_("consumer")
    )
    subject = models.CharField(_("subject"), max_length=150)
    updated_at = models.DateTimeField(_("latest message"))
    answer_by = models.DateField(_("answer by"), null=True)
    """Empty while the supplier has the last word."""

    class Meta:
        verbose_name = _("consumer's message")
        verbose_name_plural = _("consumers' messages")
        ordering = ["-updated_at", "-id"]

    def __str__(self) -> str:
        return f"№ {self.pk}: {self.subject}"

    def get_absolute_url(self) -> str:
        return reverse("cabinet:thread", args=[self.consumer.uuid, self.pk])


class Post(models.Model):
    thread = models.ForeignKey(Thread, models.PROTECT, related_name="posts")
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    author = models.CharField(max_length=150, blank=True, help_text="Empty for the supplier.")
    is_answer = models.BooleanField()
    text = models.TextField()
    sent_at = models.DateTimeField()

    class Meta:
        ordering = ["id"]
        triggers = APPEND_ONLY

    def __str__(self) -> str:
        return f"{self.thread}, {self.sent_at:%Y-%m-%d}"


class Attachment(models.Model):
    post = models.ForeignKey(Post, models.PROTECT, related_name="attachments")
    name = models.CharField(max_length=255)
    size = models.PositiveIntegerField()
    content = models.BinaryField()

    class Meta:
        ordering = ["id"]
        triggers = APPEND_ONLY

    def __str__(self) -> str:
        return self.name
