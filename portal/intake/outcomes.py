"""What each kind of file does, told as sentences under a few headings."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime

from django.db import transaction

from acts.documents.fast_pdf import fonts
from billing.common import audit
from billing.common.queueing import queue_task
from billing.contracts.moving_in import move_in
from billing.imports import hourly, site_figures
from billing.imports.rate_tables import count_changed, load_rates
from billing.models import Flag, Upload
from billing.money.payments import Imported, load_statement
from billing.readers.errors import Place
from billing.readers.hourly.findings import LAYOUT_TITLES, OnProgress, Report
from billing.readers.lessons import Lesson
from billing.readers.options import ReadOptions
from billing.readers.table import Source
from billing.rules.hours import KYIV
from billing.rules.messages import Message, Refusal, _
from billing.rules.money import ZERO
from portal.accounts import invitations
from portal.intake.choices import UNIT_TITLES, zone_title
from portal.intake.forms import OptionsForm
from portal.models import Invitation

Outcome = dict[str, list[Message]]

_SHOWN_PAYMENTS = 5


@transaction.atomic
def outcome(
    kind: Upload.Kind,
    source: Source,
    form: OptionsForm,
    *,
    dry_run: bool,
    progress: OnProgress,
    now: datetime,
    by: audit.Actor,
    lesson: Lesson | None = None,
) -> Outcome:
    """A dry run of anything but hourly data is the real thing, rolled back."""
    options = replace(form.read_options(), lessons=(lesson,) if lesson else ())
    is_preliminary = form.cleaned_data["preliminary"]
    if is_preliminary and kind is not Upload.Kind.METER:
        raise Refusal(_("Only meter data can be marked as preliminary."))
    if kind in hourly.SUBJECTS:
        loaded = hourly.load(
            kind,
            source,
            options,
            now=now,
            by=by,
            lenient=True,
            dry_run=dry_run,
            progress=progress,
            preliminary=is_preliminary,
        )
        found = of_hours(loaded)
        if is_preliminary:
            found["summary"].append(
                _("It is preliminary: it replaces no final data, and settles nothing.")
            )
    elif kind in (Upload.Kind.STATEMENT, Upload.Kind.REGISTER):
        found = _of_payments(load_statement(source, now=now, by=by, options=options, kind=kind))
        if kind is Upload.Kind.REGISTER:
            found["summary"].append(
                _(
                    "The bank's one transfer of this sum will come in a statement. Set it aside "
                    "there, or the money counts twice."
                )
            )
    elif kind in site_figures.KINDS:
        found = _of_figures(site_figures.load_site_figures(kind, source, options, now=now, by=by))
    elif kind is Upload.Kind.CONSUMERS:
        found = of_moving_in(source, options, invite=True, now=now, by=by)
    else:
        found = _of_rates(source, form, now=now, by=by)
    queue_task("acts.tasks.close_due_months")
    transaction.set_rollback(dry_run)
    return found


def of_hours(loaded: hourly.Loaded) -> Outcome:
    report = loaded.report
    unknown = [
        _("The макет's code %(code)s has no site yet.", code=c)
        for c in sorted(report.unknown_codes)
    ]
    return {
        "understood": list(_understood(report)),
        "summary": [loaded.summary],
        "sample": loaded.sample,
        "changes": loaded.changes,
        "acts": loaded.acts,
        "warnings": _first(loaded.warnings),
        "left_out": _first(list(report.left_out.values())),
        "unknown_codes": _first(unknown),
    }


def _of_payments(imported: Imported) -> Outcome:
    amounts = [line.amount for line in imported.lines]
    totals = _(
        "Money in: %(money_in)s UAH. Money out: %(money_out)s UAH.",
        money_in=sum((amount for amount in amounts if amount > 0), ZERO),
        money_out=sum((-amount for amount in amounts if amount < 0), ZERO),
    )
    sample = [
        _(
            "%(day)s: %(amount)s UAH. %(counterparty)s: %(purpose)s",
            day=line.day,
            amount=line.amount,
            counterparty=line.counterparty or line.code or "—",
            purpose=line.purpose,
        )
        for line in imported.lines[:_SHOWN_PAYMENTS]
    ]
    return {"summary": [imported.summary, totals], "sample": sample}


def _of_figures(loaded: site_figures.LoadedFigures) -> Outcome:
    return {
        "summary": [loaded.summary],
        "changes": _first(loaded.changes),
        "warnings": _first(loaded.warnings),
    }


def of_moving_in(
    source: Source, options: ReadOptions, *, invite: bool, now: datetime, by: audit.Actor
) -> Outcome:
    """Nobody is invited twice, nor invited back after their access was taken away."""
    moved, count = move_in(source, options, now=now, by=by), 0
    warnings = [*moved.warnings, *_unprintable(moved.printed)]
    for consumer, person in moved.people if invite else ():
        is_known = (
            consumer.invitations.filter(email=person.email.lower()).exists()
            or consumer.memberships.filter(user__email=person.email.lower()).exists()
        )
        if is_known:
            continue
        fields = {name: value for name, value in vars(person).items() if name != "row"}
        invitation = Invitation(consumer=consumer, **fields)
        if invitation.is_to_staff:
            warnings.append(
                _("%(email)s is a staff login, and is not invited.", email=person.email)
            )
        else:
            is_first = consumer.pk in moved.new_consumer_ids
            invitations.send(invitation, now=now, by=by, is_with_its_consumer=is_first)
            count += 1
    summary = [moved.summary, _("People invited: %(count)s.", count=count)]
    return {"summary": summary, "warnings": _first(warnings)}


def _unprintable(texts: dict[Place, str]) -> Iterator[Message]:
    for place, text in texts.items():
        if characters := fonts.lacking(text):
            yield place.says(
                _("the font of acts lacks these characters: %(text)s", text=characters)
            )


def _of_rates(source: Source, form: OptionsForm, *, now: datetime, by: audit.Actor) -> Outcome:
    table, until = form.cleaned_data["table"], form.cleaned_data["known_until"]
    if table is None:
        raise Refusal(_("Choose the table that these rates go into."))
    changes = load_rates(table, source, form.read_options(), known_until=until, now=now, by=by)
    counts = {"count": count_changed(changes), "acts": Flag.objects.filter(raised_at=now).count()}
    summary = _(
        "Rates that are new or changed: %(count)s. Acts to check again: %(acts)s.", **counts
    )
    return {"summary": [summary], "changes": _first(changes)}


def _understood(report: Report) -> Iterator[Message]:
    for lesson in report.lessons:
        yield _("Read by the taught layout “%(name)s”.", name=lesson.name)
        if lesson.multiplier is not None:
            yield _("That layout's multiplier is %(number)s.", number=lesson.multiplier)
    for layout in sorted(report.layouts):
        yield _("Layout: %(layout)s.", layout=LAYOUT_TITLES[layout])
    if report.first and report.last:
        yield _(
            "From %(first)s to %(last)s, in steps of %(minutes)s minutes. Unit: %(units)s.",
            first=report.first.day,
            last=report.last.day,
            minutes=", ".join(map(str, sorted(report.minutes))),
            units=_listed([UNIT_TITLES[unit] for unit in sorted(report.units)]),
        )
    if sites := report.sites - {""}:
        yield _("Sites: %(count)s.", count=len(sites))
    if zones := report.zones - {KYIV}:
        named = _listed([zone_title(key) for key in sorted(map(str, zones))])
        yield _("The file gives its times in %(zones)s.", zones=named)
    if report.has_registers:
        yield _("The volumes are the differences of register readings.")
    if report.passed_over:
        titles = "; ".join(sorted(report.passed_over)[:10])
        yield _("Passed over in favour of the grid's columns: %(titles)s.", titles=titles)


def _listed(said: list[Message]) -> Message | str:
    if len(said) > 1:
        return _("%(first)s, %(rest)s", first=said[0], rest=_listed(said[1:]))
    return said[0] if said else "—"


def _first(said: list[Message]) -> list[Message]:
    more = len(said) - hourly.LISTED
    return [*said[: hourly.LISTED], _("And %(count)s more.", count=more)] if more > 0 else said
