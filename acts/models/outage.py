from django.db import models


class Heartbeat(models.Model):
    """One row: when a task last went from beat, through the broker, to a worker."""

    at = models.DateTimeField()

    def __str__(self) -> str:
        return self.at.isoformat()


class Outage(models.Model):
    """A time when consumers may have been unable to read their acts."""

    started_at = models.DateTimeField()
    ended_at = models.DateTimeField()

    class Meta:
        ordering = ["started_at"]

    def __str__(self) -> str:
        return f"{self.started_at:%Y-%m-%d %H:%M %Z} to {self.ended_at:%Y-%m-%d %H:%M %Z}"
