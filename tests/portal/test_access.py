"""Walks every route, so that a new page cannot be added without being scoped."""

import re

import pytest
from django.urls import URLResolver, get_resolver, reverse

from billing.models import Role
from billing.money import late_charges
from tests import build

PUBLIC = {"invitation", "offers", "offer", "apply"}
"""Outside allauth's own pages, all that opens without a login."""


def routes(patterns=None, prefix="", names=()):
    """Every named route, with the names of its parameters."""
    for entry in get_resolver().url_patterns if patterns is None else patterns:
        own = (*names, *entry.pattern.regex.groupindex)
        if isinstance(entry, URLResolver):
            namespace = f"{entry.namespace}:" if entry.namespace else ""
            yield from routes(entry.url_patterns, prefix + namespace, own)
        elif entry.name:
            yield prefix + entry.name, own


def consumer_with_everything():
    """A signer, and a real value for each parameter that a cabinet route takes."""
    act = build.act()
    build.sign(act, build.ISSUED_AT)
    contract = act.settlement.contract
    build.receive_invoices(build.ISSUED_AT)
    late_charges.work_out(contract, now=build.kyiv("2025-08-20 10:00"))
    return build.signer(act).user, {
        "consumer": act.consumer.uuid,
        "number": act.number,
        "eic": contract.sites.get().eic,
        "month": build.JULY,
        "contract": contract.uuid,
        "site": contract.sites.get().pk,
        "invoice": contract.invoices.get().number,
        "charge": contract.charges.first().pk,
    }


def cabinet_routes():
    found = [(name, keys) for name, keys in routes() if name.startswith("cabinet:")]
    assert len(found) > 10
    return found


def url(name, keys, values):
    return reverse(name, kwargs={key: values[key] for key in keys})


def test_another_consumers_object_is_a_404_on_every_route(client):
    (me, mine), (_they, theirs) = consumer_with_everything(), consumer_with_everything()
    client.force_login(me)
    for name, keys in cabinet_routes():
        assert client.get(url(name, keys, mine)).status_code in (200, 302, 405), name
        swaps = [{key: theirs[key]} for key in keys if mine[key] != theirs[key]]
        for swapped in [theirs, *swaps]:
            for method in (client.get, client.post):
                assert method(url(name, keys, mine | swapped)).status_code == 404, (name, swapped)


def test_being_staff_opens_no_cabinet(client):
    _signer, values = consumer_with_everything()
    client.force_login(build.staff())
    assert {client.get(url(*route, values)).status_code for route in cabinet_routes()} == {404}


def test_every_other_route_needs_a_login(client):
    _signer, values = consumer_with_everything()
    for name, keys in routes():
        if name in PUBLIC or re.match("account_|mfa_|ops:|signing:check", name):
            continue
        known = {key: values.get(key, "billing" if key == "app_label" else 1) for key in keys}
        response = client.get(url(name, keys, known), follow=True)
        assert response.resolver_match.url_name == "account_login", name


def test_consumer_gets_into_no_admin_page(client):
    signer, values = consumer_with_everything()
    client.force_login(signer)
    for name, keys in routes():
        if name.startswith("admin:") and name != "admin:logout":
            known = {key: values.get(key, "billing" if key == "app_label" else 1) for key in keys}
            assert client.get(url(name, keys, known), follow=True).status_code == 403, name


@pytest.mark.parametrize("page", ["sign", "object"])
def test_viewer_reads_but_cannot_respond(client, page):
    act = build.act()
    client.force_login(build.member(act.consumer, Role.VIEWER).user)
    assert client.get(act.get_absolute_url()).status_code == 200
    assert client.post(f"{act.get_absolute_url()}{page}/", {"text": "ні"}).status_code == 403


def test_viewer_changes_nothing_on_any_route(client):
    signer, values = consumer_with_everything()
    client.force_login(build.member(signer.memberships.get().consumer, Role.VIEWER).user)
    statuses = {
        name: client.post(url(name, keys, values)).status_code for name, keys in cabinet_routes()
    }
    changing = "sign object change-offer leave refund vat-status bank-details"
    changing += " volumes next-year schedule readings"
    assert {statuses[f"cabinet:{name}"] for name in changing.split()} == {403}


def test_one_login_holds_several_consumers(client):
    first = build.member(build.consumer())
    second = build.member(build.consumer(), user=first.user)
    client.force_login(first.user)
    page = client.get("/").text
    assert first.consumer.name in page
    assert second.consumer.name in page
