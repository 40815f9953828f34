"""What each cabinet page asks of the database, with one month of history and with several."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from billing.contracts.deviations import deviations
from billing.rules.hours import start_of
from tests import build
from tests.portal.routes import add_company, cabinet_routes, consumer_with_everything, url

PINNED = {}
"""The session, the user and the membership are three of each. Acts' own pages pin theirs."""


def contract_with_history(months, **fields):
    contract = build.contract(first_day=(build.JULY - (months - 1)).first_day, **fields)
    build.member(contract.consumer)
    for month in (build.JULY - (months - 1)).through(build.JULY):
        build.ready(contract, month)
        act = build.close(contract, month, now=start_of((month + 1).day(5)))
    build.deliver(build.ISSUED_AT)
    return act


def queries_of(client, address):
    client.get(address)  # the first look may draw a document, or note its receipt
    with CaptureQueriesContext(connection) as queries:
        assert client.get(address).status_code in (200, 302, 405), address
    return len(queries)


def counts(client, months):
    user, values = consumer_with_everything(contract_with_history(months))
    for _more in range(months - 1):
        add_company(user.memberships.get())
    client.post("/accounts/login/", {"login": user.email, "password": build.PASSWORD})
    found = {
        name.removeprefix("cabinet:"): queries_of(client, url(name, keys, values))
        for name, keys in cabinet_routes()
    }
    client.logout()
    return found


def test_no_page_asks_more_as_rows_grow(client):
    few, many = counts(client, 1), counts(client, 3)
    print("COUNTS", few)
    assert many == few
    assert {name: few[name] for name in PINNED} == PINNED
    assert max(few.values()) <= max(PINNED.values())


@pytest.mark.parametrize("months", [1, 3])
def test_deviations_from_a_schedule_are_read_together(months, django_assert_num_queries):
    first = build.JULY - (months - 1)
    contract = build.contract(offer="market-cost", first_day=first.first_day)
    site = contract.sites.get()
    for name in ("dispatch", "market_operator", "market_operator_fixed", "metering_fixed", "levy"):
        build.rate(name, 0)
    for month in first.through(build.JULY):
        site.declarations.create(month=month, kwh=300, declared_at=build.ISSUED_AT)
        build.load_imbalance_prices(month, shortage=5000, surplus=3000)
        build.close(build.ready(contract, month), month)
    with django_assert_num_queries(6):
        assert [one.declared for one in deviations(site)] == [300] * months
