"""Figures follow from tests/chain.py."""

import io
from datetime import date

import openpyxl
import pytest

from billing.usage.all_sites import month_of_sites
from tests import build, running_month
from tests.chain import chain
from tests.pages import text_of

TODAY = date(2025, 8, 6)


def signed_in(client, signer):
    client.force_login(signer.user)
    return f"/cabinet/{signer.consumer.uuid}/"


@pytest.mark.parametrize("is_closed", [True, False])
def test_sites_add_up_alike_by_acts_and_by_estimates(client, is_closed):
    signer, _contracts = chain(2, sites_each=2, is_closed=is_closed)
    response = client.get(f"{signed_in(client, signer)}all-sites/2025-07/")
    total = response.context["total"]
    assert (total.import_kwh, total.export_kwh) == (4 * 372, 6 * 372)
    assert (total.supply_value, str(total.excess_value)) == (4 * 372 * 8, "4017.60")
    assert set(response.context["days"].values()) == {(48, 72)}
    assert response.context["found"].is_estimate is not is_closed


def test_the_energy_tab_of_a_chain_opens_on_all_sites_paged_and_searchable(client):
    signer, _contracts = chain(1, sites_each=22)
    address = client.get(f"{signed_in(client, signer)}hours/", follow=True).request["PATH_INFO"]

    def names(**asked):
        return [line.name for line in client.get(address, asked).context["shown"]]

    assert names(page=2) == ["Крамниця 021", "Крамниця 022"]
    assert names(q="крамниця 007") == ["Крамниця 007"]
    assert names(excess=1) == ["Крамниця 001"]
    assert names(q="немає") == []


def test_sites_are_listed_as_a_person_sorts_them_and_those_with_no_data_can_be_found(client):
    signer, (contract,) = chain(1)
    for name in ("Крамниця 10", "Їдальня", "Крамниця 2", "Аптека"):
        build.add_site(contract, name=name)
    root = signed_in(client, signer)
    right = ["Аптека", "Їдальня", "Крамниця 001", "Крамниця 2", "Крамниця 10"]
    month = client.get(f"{root}all-sites/2025-07/")
    assert [line.name for line in month.context["shown"]] == right
    (listed,) = client.get(f"{root}contracts/").context["contracts"]
    assert [site.name for site in listed["sites"]] == right
    assert list(client.get(f"{root}prices/").context["sites"].values()) == right

    assert "?unknown=1" in month.text
    unknown = client.get(f"{root}all-sites/2025-07/?unknown=1").context["shown"]
    assert [line.name for line in unknown] == right[:2] + right[3:]


def test_the_years_table_has_columns_that_the_chosen_month_lacks(client, time_machine):
    time_machine.move_to(build.kyiv("2025-09-10 10:00"))
    signer, (contract,) = chain(1)
    august = build.JULY + 1
    build.load_prices(august)
    build.load_meter(contract, august, exported=0)
    build.close(contract, august, now=build.kyiv("2025-09-05 10:00"))
    page = client.get(f"{signed_in(client, signer)}all-sites/2025-08/").text
    _month, _label, year = page.rpartition('<th scope="col">Місяць</th>')
    assert "За перевищення" in year
    assert year.count("<td") == 2 * 7


def test_an_act_of_many_sites_links_to_their_table_and_its_lines_name_theirs(client):
    signer, (contract,) = chain(1, sites_each=4)
    root, act = signed_in(client, signer), contract.settlements.get().act
    assert f"{contract.number} · остаточний" in text_of(client.get(f"{root}documents/"))
    assert "об’єктів: 4" in text_of(client.get(f"{root}acts/"))
    page = client.get(act.get_absolute_url()).text
    assert f"{root}all-sites/2025-07/?q=" in page
    assert "Погодинно" not in page
    assert "Крамниця 001" in text_of(client.get(f"{root}lines/{act.number}/1/"))


def test_one_file_has_every_site_and_adds_up_to_the_acts(client):
    signer, contracts = chain(2, sites_each=2)
    build.contract(signer.consumer, site={"name": "Нова"})
    file = client.get(f"{signed_in(client, signer)}all-sites/2025-07/sites.xlsx").content
    _titles, *rows, new = openpyxl.load_workbook(io.BytesIO(file)).active.values
    assert rows[1][4:] == (
        contracts[0].settlements.get().act.number,
        372,
        372,
        2976,
        1339.2,
        0,
        1964.16,
    )
    assert sum(row[-1] for row in rows) == pytest.approx(3 * 1964.16 + 3571.2)
    assert (new[0], new[5]) == ("Нова", None)


def test_a_silent_meter_is_named_and_holds_up_no_other(client):
    signer, [contract] = chain(1)
    running_month.load(contract)
    build.add_site(contract, first_day=date(2025, 8, 1))
    response = client.get(f"{signed_in(client, signer)}all-sites/2025-08/")
    assert response.context["total"].import_kwh == 60
    assert "не враховано в підсумках: 1" in text_of(response)


def test_days_on_which_a_site_was_anothers_are_left_out():
    contract = build.ready(build.contract(site={"last_day": date(2025, 7, 10)}))
    build.close(contract)
    found = month_of_sites(contract.consumer, build.JULY, today=TODAY)
    assert max(found.kwh_by_day()) == date(2025, 7, 10)
    assert found.total(as_paid=False).export_kwh == 120
