import zipfile
from io import BytesIO

import pytest

from acts.models import Signature
from portal.cabinet import documents
from tests import build
from tests.pages import text_of


@pytest.fixture
def acts(client):
    june = build.JULY - 1
    contract = build.ready(month=june)
    client.force_login(build.member(contract.consumer).user)
    return build.close(contract, june), build.close(build.ready(contract))


def get(client, act, page="", **query):
    return client.get(f"/cabinet/{act.consumer.uuid}/documents/{page}", query)


def test_filters_narrow_the_list_and_pages_keep_them(client, acts, monkeypatch):
    def listed(**query):
        return [row[0] for row in get(client, acts[0], **query).context["rows"]]

    june, july = acts
    assert listed() == [july, july.settlement.invoice, june, june.settlement.invoice]
    assert listed(kind="invoices", last="2025-06") == [june.settlement.invoice]
    assert listed(kind="acts", number=july.number) == [july]
    assert "Останній місяць передує" in text_of(get(client, june, first="2025-07", last="2025-06"))
    monkeypatch.setattr(documents, "PAGE_SIZE", 1)
    assert "?kind=acts&amp;page=2" in get(client, june, kind="acts").text


def test_zip_holds_the_periods_issued_bytes_and_no_others(client, acts, monkeypatch):
    july = acts[1]
    build.sign(july, build.ISSUED_AT)
    archive = zipfile.ZipFile(BytesIO(get(client, july, "documents.zip", first="2025-07").content))
    issued = [
        july.document,
        Signature.objects.get().evidence,
        july.settlement.invoice.file.document,
    ]
    assert {name: archive.read(name) for name in archive.namelist()} == {
        f"2025-07/{one.name}": bytes(one.content) for one in issued
    }
    monkeypatch.setattr(documents, "MOST_IN_A_ZIP", 3)
    assert "Оберіть коротший період" in text_of(get(client, july, "documents.zip"))
