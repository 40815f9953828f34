"""One number to pay, and one transfer that reaches every invoice."""

from decimal import Decimal

import pytest
import time_machine
from django.db import connection
from django.test.utils import CaptureQueriesContext

from billing.models import Account, BankLine, Entry, Role
from billing.money import advances, bill, joint_payments, kept, ledger
from billing.money.debts import books_of
from billing.rules.debts import Debt
from tests import build
from tests.chain import chain
from tests.pages import text_of


def opened(client, signer, path=""):
    client.force_login(signer.user)
    return client.get(f"/cabinet/{signer.consumer.uuid}/{path}")


def transfer_of(client, signer, query=""):
    [(transfer, _link, _code)] = opened(client, signer, f"money/pay/{query}").context["transfers"]
    return transfer


def test_the_number_to_pay_holds_the_advances_and_one_transfer_clears_it(client):
    act = build.act()
    contract = act.settlement.contract
    build.change_terms(advances=[{"when": "day-of-month", "number": 13, "percent": 100}])
    advances.issue_due(now=build.kyiv("2025-08-06 10:00"))
    signer = build.signer(act)
    # July's 1,964.16, and August at July's 372 kWh x 9.60
    text = text_of(opened(client, signer))
    assert "До сплати разом з авансами 5 535,36 грн Сплатити 5 535,36 грн" in text
    assert "до 12.08.2025 1 964,16" in text
    assert "до 13.08.2025 Аванс 3 571,20" in text
    assert transfer_of(client, signer, "?by=2025-08-12").amount == Decimal("1964.16")
    with time_machine.travel(build.kyiv("2025-08-14 12:00")):
        late = text_of(opened(client, signer))
    assert "Найдавніший строк оплати — 12.08.2025 прострочено" in late
    assert "3 571,20 авансом 5 535,36" in late

    transfer = transfer_of(client, signer, "?by=soon")
    assert transfer.purpose.endswith(", у т.ч. ПДВ 20% — 922,56 грн")  # a sixth of 5,535.36
    build.load_statement(("2025-08-06", transfer.amount, contract.consumer, transfer.purpose))
    assert books_of(contract).consumers_debts == []
    assert "Сплачено наперед 3 571,20" in text_of(opened(client, signer))
    assert "ще немає акта 3 571,20" in text_of(opened(client, signer, "money/"))


@pytest.mark.parametrize("is_kept", [False, True])
def test_each_page_of_a_statement_takes_up_where_the_last_left_off(client, monkeypatch, is_kept):
    act = build.act()  # leaves 1,964.16 to pay
    contract = act.settlement.contract
    for day, amount in (("2025-08-06", 100), ("2025-08-07", 200), ("2025-08-08", 300)):
        build.pay(contract, amount, day)
    build.pay(contract, 400, "2025-09-01")
    if is_kept:
        kept.keep([contract.pk])
    monkeypatch.setattr("portal.cabinet.money._MOVEMENTS_SHOWN", 2)
    signer = build.signer(act)
    august = "money/?first_day=2025-08-02&last_day=2025-08-31"

    first, second = (text_of(opened(client, signer, f"{august}&page={n}")) for n in (1, 2))
    assert "Сальдо на початок 1 964,16" in first
    assert "на наступну сторінку 1 664,16 Сальдо на кінець 1 364,16" in first
    assert "з попередньої сторінки 1 664,16" in second
    assert "на наступну сторінку" not in second


@pytest.mark.parametrize(
    ("paid", "balances"),
    [
        ("7499.52", ["0", "0", "0"]),
        ("4000", ["0", "1535.36", "1964.16"]),
        ("7500", ["0", "0", "-0.48"]),
    ],
)
def test_one_transfer_is_shared_among_contracts(client, paid, balances):
    signer, contracts = chain(3)
    transfer = transfer_of(client, signer)
    assert transfer.amount == Decimal("7499.52")  # the first site's excess cancels its export
    build.load_statement(("2025-08-06", paid, signer.consumer, transfer.purpose))
    assert [books_of(one).balance for one in contracts] == list(map(Decimal, balances))


def test_a_transfer_from_another_consumer_or_with_a_mistyped_reference_waits(client):
    signer, _contracts = chain(2)
    transfer = transfer_of(client, signer)
    other = build.contract().consumer
    mistyped = transfer.purpose.replace(transfer.reference, f"SA{other.pk:07}")
    build.load_statement(
        ("2025-08-06", "100", other, transfer.purpose), ("2025-08-06", "200", None, mistyped)
    )
    assert {line.status for line in BankLine.objects.all()} == {BankLine.Status.WAITING}


@pytest.mark.parametrize(("names_sanctions", "left"), [(True, 0), (False, 50)])
def test_a_transfer_pays_sanctions_only_if_it_names_them(client, names_sanctions, left):
    signer, contracts = chain(2)
    energy_only = transfer_of(client, signer).purpose
    entry = Entry(contract=contracts[1], kind=Entry.Kind.ADJUSTMENT, day=build.ISSUED_AT.date())
    legs = [(Account.CLAIMS, Decimal(50)), (Account.BANK, Decimal(-50))]
    ledger.post(entry, legs, now=build.ISSUED_AT)
    transfer = transfer_of(client, signer)
    assert transfer.amount == Decimal("5585.36")
    assert "санкції (50,00 грн без ПДВ)" in transfer.purpose
    assert transfer.purpose.endswith(", у т.ч. ПДВ 20% — 922,56 грн")
    purpose = transfer.purpose if names_sanctions else energy_only
    build.load_statement(("2025-08-06", transfer.amount, signer.consumer, purpose))
    books = books_of(contracts[1])
    assert (books.sanctions.owed, books.energy.credit) == (left, left)


def test_sanctions_get_a_code_of_their_own_only_where_they_have_an_account():
    consumer = build.consumer()
    supplier = build.supplier()
    owed = {
        "energy": [Debt(key="a", amount=Decimal(100), due_date=build.JULY.first_day)],
        "sanctions": [Debt(key="b", amount=Decimal(7), due_date=build.JULY.first_day)],
    }
    assert [one.amount for one in joint_payments.transfers(consumer, supplier, **owed)] == [107]
    supplier.penalty_iban = "UA-penalties"
    assert [one[:2] for one in joint_payments.transfers(consumer, supplier, **owed)] == [
        (supplier.iban, 100),
        ("UA-penalties", 7),
    ]


@pytest.mark.parametrize(
    ("other", "phrase"),
    [
        ({"vat_percent": "20", "untaxed": "47"}, "у т.ч. ПДВ 20% — 30,00 грн"),
        ({"vat_percent": "7"}, "у т.ч. ПДВ 27,00 грн"),
        ({"vat_percent": "0"}, "у т.ч. ПДВ 20% — 20,00 грн"),
        ({}, "з ПДВ"),
    ],
)
def test_the_vat_of_several_invoices_is_added_up_or_not_given(other, phrase):
    paid = [({"vat_percent": "20"}, Decimal(120)), (other, Decimal(107))]
    assert bill.joint_vat_phrase(paid) == phrase


def test_a_chains_first_screen_gives_sums_and_what_needs_attention(client):
    signer, _contracts = chain(4)
    text = text_of(opened(client, signer))
    assert "Актів, що чекають на підпис: 4" in text
    assert "коштувало вам 4 017,60 грн" in text
    assert "Ви винні постачальнику 9 463,68" in text
    assert "Відбір 1 488 кВт·год Коштує, без ПДВ 11 904 грн" in text
    found = opened(client, signer, "acts/?status=awaiting&q=крамниця 003").context["acts"]
    assert [act.settlement.contract.sites.get().name for act in found] == ["Крамниця 003"]
    assert len(opened(client, signer, "documents/?number=Крамниця 003").context["rows"]) == 2


def test_contracts_are_paged_by_site_and_searchable(client):
    signer, _contracts = chain(2, sites_each=6, is_closed=False)

    def sites(query):
        shown = opened(client, signer, f"contracts/?{query}").context["contracts"]
        return [site.name for one in shown for site in one["contract"].sites.all()]

    assert sites("page=2") == ["Крамниця 011", "Крамниця 012"]
    assert sites("q=крамниця 007") == ["Крамниця 007"]


def test_a_chains_pages_ask_no_more_of_the_database_as_it_grows(client):
    def counts(signer):
        client.force_login(signer.user)
        found = {}
        for path in ("", "money/", "money/pay/", "contracts/", "prices/", "all-sites/2025-07/"):
            with CaptureQueriesContext(connection) as queries:
                assert client.get(f"/cabinet/{signer.consumer.uuid}/{path}").status_code == 200
            found[path] = len(queries)
        return found

    assert counts(chain(4)[0]) == counts(chain(6)[0])


def test_an_accountant_sees_what_awaits_at_every_consumer_in_one_list(client):
    act = build.act()
    signer, _contracts = chain(2)
    build.act()
    build.member(act.consumer, Role.VIEWER, user=signer.user)
    client.force_login(signer.user)
    tasks = client.get("/").context["tasks"]
    assert {(str(task.title), task.amount, task.day.day) for task in tasks} == {
        ("A payment is due", Decimal("1964.16"), 12),
        ("A payment is due", Decimal("5535.36"), 12),
        (f"Act № {act.number} awaits a signature", None, 15),
        ("Acts that await a signature: 2", None, 15),
    }
    assert len(tasks) == 4
    assert len(client.get("/", {"q": "мережа"}).context["tasks"]) == 2
