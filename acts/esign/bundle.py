"""Keeping the bundle of providers' certificates fresh. A download never makes anything a root."""

from datetime import datetime, timedelta

from django.conf import settings
from django.db.models import QuerySet

from acts.esign import authorities
from acts.models import AuthorityCertificate, BundleRefresh
from billing.rules.hours import kyiv_date
from billing.rules.messages import Message, Refusal, _

EVERY = timedelta(days=1)
_STALE_AFTER = timedelta(days=3)


def refresh(*, now: datetime) -> None:
    """For a worker. Once a day, if it is switched on. A failure is noted, and tried again."""
    if not settings.BUNDLE_URL:
        return
    state = BundleRefresh.objects.first() or BundleRefresh(id=1)
    if state.refreshed_at and now - state.refreshed_at < EVERY:
        return
    try:
        authorities.load_bundle(authorities.fetcher()(settings.BUNDLE_URL), now=now, by=None)
    except Refusal as refusal:
        state.problems = [reason.to_json() for reason in refusal.reasons]
    else:
        state.problems = []
        state.refreshed_at = now
    outcome = {"tried_at": now, "refreshed_at": state.refreshed_at, "problems": state.problems}
    BundleRefresh.objects.update_or_create(id=1, defaults=outcome)  # safe for two first tries


def problems(now: datetime) -> list[Message]:
    """Why staff cannot count on the refresh that they switched on."""
    if not settings.BUNDLE_URL:
        return []
    state = BundleRefresh.objects.first()
    if state is None:
        return [_("No worker has refreshed the bundle yet. Is one running?")]
    said = [_("The bundle was not refreshed. %(cause)s", cause=cause) for cause in state.messages]
    if state.refreshed_at and now - state.refreshed_at > _STALE_AFTER:
        said.append(
            _("The bundle was last refreshed on %(day)s.", day=kyiv_date(state.refreshed_at))
        )
    return said


def undecided_roots(now: datetime) -> QuerySet[AuthorityCertificate]:
    """Those in force that nobody has trusted. Their providers' keys are refused meanwhile."""
    return AuthorityCertificate.objects.filter(
        role=AuthorityCertificate.Role.BUNDLE, is_self_issued=True, is_test=False, not_after__gt=now
    )
