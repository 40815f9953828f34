"""One step for many records: at once for a few, and in a worker, with a report, for more.

A step is a module-level function, `step(key, *, now, by, **arguments)`, that is safe to repeat.
A `Refusal` of one record stops no other.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import IO, Any

from django.contrib import messages
from django.http import HttpRequest
from django.utils import timezone
from django.utils.module_loading import import_string
from django.utils.translation import gettext as _

from billing.common.queueing import queueing_at_the_end
from billing.common.translation import in_one_line
from billing.rules.messages import Refusal
from portal import sheets
from portal.files import prepared
from portal.models import User

Item = tuple[Any, str]
"""The key that the step takes, and the record's name for people."""


def run(
    request: HttpRequest,
    step: Callable[..., object],
    items: Sequence[Item],
    /,
    *,
    title: object,
    at_once: int,
    back: str,
    **arguments: Any,
) -> str:
    """Say where to go next: `back`, or to the page that shows the worker's progress."""
    job: dict[str, Any] = {
        "step": f"{step.__module__}.{step.__name__}",
        "items": items,
        "by": request.user.pk,
        "arguments": arguments,
    }
    if len(items) > at_once:
        page = prepared.respond(
            request, write_report, name="report.xlsx", title=title, is_small=False, **job
        )
        return page["Location"]
    outcomes = list(_outcomes(**job))
    for name, refusal in outcomes:
        if refusal:
            messages.error(request, f"{name}: {refusal}")
    done = sum(not refusal for _name, refusal in outcomes)
    counts = {"done": done, "total": len(items)}
    messages.info(request, _("Done: %(done)s of %(total)s.") % counts)
    return back


def write_report(out: IO[bytes], progress: prepared.Progress, **job: Any) -> None:
    """What was refused comes first."""
    rows = []
    for row in _outcomes(**job):
        rows.append(row)
        progress(len(rows), len(job["items"]))
    rows.sort(key=lambda row: not row[1])
    titles = [_("Record's name"), _("Outcome")]
    out.write(sheets.xlsx(titles, [(name, refusal or _("Done.")) for name, refusal in rows]))


def _outcomes(
    *, step: str, items: Sequence[Item], by: int, arguments: dict[str, Any]
) -> Iterator[tuple[str, str]]:
    do = import_string(step)
    user = User.objects.get(pk=by)
    with queueing_at_the_end():
        for key, name in items:
            try:
                do(key, now=timezone.now(), by=user, **arguments)
            except Refusal as refusal:
                yield name, in_one_line(refusal)
            else:
                yield name, ""
