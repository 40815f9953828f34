"""What each cabinet page asks of the database, with one month of history and with more."""

from django.db import connection
from django.test.utils import CaptureQueriesContext

from billing.contracts.deviations import deviations
from billing.rules.hours import start_of
from tests import build
from tests.portal.routes import (
    add_company,
    cabinet_routes,
    consumer_with_everything,
    sign_in_and_confirm,
    url,
)

PINNED = {
    "overview": 28,
    "acts": 6,
    "act": 10,
    "act-pdf": 5,
    "act-copy": 9,
    "evidence": 5,
    "sign": 4,
    "object": 4,
    "latest-hours": 8,
    "hours": 12,
    "hours-csv": 7,
    "hours-xlsx": 7,
    "year": 23,
    "heat-table": 8,
    "hour": 8,
    "latest-all-sites": 5,
    "all-sites": 14,
    "all-sites-xlsx": 10,
    "battery": 4,
    "upgrade": 11,
    "line": 7,
    "prices": 17,
    "documents": 17,
    "documents-zip": 14,
    "threads": 6,
    "thread": 7,
    "attachment": 4,
    "people": 6,
    "invite": 7,
    "remove": 5,
    "withdraw": 4,
    "more": 4,
    "help": 4,
    "letters": 4,
    "delivery": 7,
    "tokens": 5,
    "new-token": 7,
    "revoke-token": 4,
    "money": 17,
    "reconciliation": 11,
    "pay": 13,
    "invoice": 10,
    "invoice-pdf": 8,
    "charge": 5,
    "debt": 6,
    "debt-document": 5,
    "taxes": 7,
    "tax-invoice": 7,
    "income": 4,
    "contracts": 12,
    "compare": 31,
    "change-offer": 9,
    "leave": 11,
    "refund": 11,
    "vat-status": 4,
    "bank-details": 4,
    "volumes": 25,
    "next-year": 10,
    "schedule": 6,
    "readings": 6,
}
"""The session, the user and the membership are three of each."""


def contract_with_history(months, **fields):
    contract = build.contract(first_day=(build.JULY - (months - 1)).first_day, **fields)
    build.member(contract.consumer)
    for month in (build.JULY - (months - 1)).through(build.JULY):
        build.ready(contract, month)
        act = build.close(contract, month, now=start_of((month + 1).day(5)))
    build.deliver(build.ISSUED_AT)
    return act


def queries_of(client, address):
    with CaptureQueriesContext(connection) as queries:
        assert client.get(address).status_code in (200, 302, 405), address
    return len(queries)


def counts(client, months):
    user, values = consumer_with_everything(contract_with_history(months))
    for _more in range(months - 1):
        add_company(user.memberships.get())
    sign_in_and_confirm(client, user)
    client.get(url("cabinet:documents-zip", ["consumer"], values))  # all is drawn and received
    found = {
        name.removeprefix("cabinet:"): queries_of(client, url(name, keys, values))
        for name, keys in cabinet_routes()
    }
    client.logout()
    return found


def test_no_page_asks_more_as_rows_grow(client):
    few, many = counts(client, 1), counts(client, 2)
    assert many == few
    assert few == PINNED


def test_deviations_from_a_schedule_are_read_together(django_assert_num_queries):
    first = build.JULY - 1
    contract = build.contract(offer="market-cost", first_day=first.first_day)
    site = contract.sites.get()
    for name in ("dispatch", "market_operator", "market_operator_fixed", "metering_fixed", "levy"):
        build.rate(name, 0)
    for month in first.through(build.JULY):
        site.declarations.create(month=month, kwh=300, declared_at=build.ISSUED_AT)
        build.load_imbalance_prices(month, shortage=5000, surplus=3000)
        build.close(build.ready(contract, month), month)
    with django_assert_num_queries(6):
        assert [one.declared for one in deviations(site)] == [300, 300]
