"""Sending many steps of debt collection at once, with their documents in one ZIP."""

import zipfile
from datetime import datetime
from typing import IO

from django.utils import timezone

from acts.documents import collection
from billing.collection import steps
from billing.common.translation import in_one_line
from billing.models import CollectionStep
from billing.rules.messages import Refusal
from portal.files.prepared import Progress
from portal.models import User


def send_as_zip(
    out: IO[bytes], progress: Progress, *, ids: list[int], cutoff_at: str | None, user_id: int
) -> None:
    """Send those that are still proposed. One that is refused stops no other, and is listed."""
    by = User.objects.get(pk=user_id)
    cutoff = datetime.fromisoformat(cutoff_at) if cutoff_at else None
    chosen = CollectionStep.objects.filter(pk__in=ids).select_related("contract").order_by("pk")
    refused = []
    with zipfile.ZipFile(out, "w") as archive:
        for done, step in enumerate(chosen):
            progress(done, len(ids))
            try:
                sent = _sent(step, cutoff, by)
            except Refusal as refusal:
                refused.append(f"{step}: {in_one_line(refusal)}")
            else:
                archive.writestr(collection.file_name(sent), collection.render(sent))
        if refused:
            archive.writestr("not-sent.txt", "\r\n".join(refused).encode("utf-8-sig"))


def _sent(step: CollectionStep, cutoff_at: datetime | None, by: User) -> CollectionStep:
    if step.status == CollectionStep.Status.SENT:
        return step
    return steps.send(step, cutoff_at=cutoff_at, now=timezone.now(), by=by)
