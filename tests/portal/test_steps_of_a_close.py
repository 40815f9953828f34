"""A close takes the same steps however many consumers there are.

The whole close runs for 30. CLOSE_CONSUMERS=5000 runs it for that many, which takes many minutes.
"""

import io
import os

from django.db import connection
from django.test.utils import CaptureQueriesContext

from acts.documents import pdf
from acts.models import Act
from billing.models import Contract, Site, Supplier, Trial
from portal.demo import cast
from tests import build, first_month


class Clerk:
    """Counts the forms that it sends. Opening a form's page is part of that step."""

    def __init__(self, client, commit):
        self.client = client
        self.commit = commit
        self.steps = 0

    def send(self, url, data):
        self.steps += 1
        with self.commit(execute=True):
            response = self.client.post(url, data)
        assert response.status_code == 302, response.context["form"].errors
        return response.url

    def load(self, kind, source):
        file = io.BytesIO(source.content)
        file.name = source.name
        self.send(
            self.send("/admin/billing/import/add/", {"kind": kind, "file": file}), {"apply": ""}
        )

    def type_rates(self, values):
        data = {}
        for row in self.client.get("/admin/rates/").context["rows"]:
            if value := values.get(row.need.table.name):
                typed = row.initial | {"value": value}
                data |= {row.add_prefix(name): typed[name] for name in typed}
        self.send("/admin/rates/", data)

    def confirm(self, url):
        self.send(url, self.client.get(url).context["form"].initial)


def test_steps_do_not_grow(client, django_capture_on_commit_callbacks, monkeypatch, mailoutbox):
    consumers = int(os.environ.get("CLOSE_CONSUMERS", "30"))
    monkeypatch.setattr(pdf, "render", lambda *_what, **_how: b"%PDF")  # it adds only time
    build.supplier()
    Supplier.objects.update(issuing="review")
    client.force_login(build.staff())
    clerk = Clerk(client, django_capture_on_commit_callbacks)

    clerk.load("consumers", first_month.move_in_sheet(consumers))
    clerk.load("prices", build.price_file())
    clerk.load("meter", first_month.meter_file(consumers))
    clerk.type_rates(first_month.RATES)
    clerk.confirm("/admin/billing/trial/release/")
    clerk.confirm("/admin/billing/trial/release/?held")

    assert Act.objects.count() == consumers
    mailed = {letter.to[0] for letter in mailoutbox if letter.attachments}
    assert len(mailed) == consumers
    assert clerk.steps == 9


def add_priced_contracts(like, numbers):
    """As the sweep leaves them under review."""
    terms = {"offer": like.offer, "signed_date": like.signed_date, "first_day": like.first_day}
    contracts = Contract.objects.bulk_create(
        Contract(consumer=like.consumer, number=f"Б-{number}", **terms) for number in numbers
    )
    Site.objects.bulk_create(
        Site(contract=contract, eic=cast.invented_eic(10**5 + number), first_day=like.first_day)
        for number, contract in zip(numbers, contracts, strict=True)
    )
    figures = {"import_kwh": 1, "export_kwh": 1, "balance": 1, "oddities": []}
    Trial.objects.bulk_create(
        Trial(contract=contract, month=build.JULY, tried_at=build.ISSUED_AT, **figures)
        for contract in contracts
    )
    with connection.cursor() as cursor:
        cursor.execute("ANALYZE billing_contract, billing_site, billing_trial")


def test_five_thousand_are_released_with_the_requests_and_queries_of_thirty(client):
    like = build.contract()
    client.force_login(build.staff())
    url = "/admin/billing/trial/release/"

    def review_and_release():
        with CaptureQueriesContext(connection) as queries:
            for page in ("/admin/close/", "/admin/rates/", "/admin/billing/trial/"):
                assert client.get(page).status_code == 200
            client.post(url, client.get(url).context["form"].initial)
        return len(queries), Trial.objects.filter(status="released").count()

    add_priced_contracts(like, range(30))
    queries, released = review_and_release()
    assert released == 30
    add_priced_contracts(like, range(30, 5030))
    paging = 3  # two queries size a list of over a thousand, and one finds the keys of its page
    assert review_and_release() == (queries + paging, 5030)
