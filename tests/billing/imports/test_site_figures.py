from datetime import date
from decimal import Decimal
from io import StringIO

import pytest
import time_machine
from django.core.management import call_command
from django.db import connection
from django.test.utils import CaptureQueriesContext

from billing.imports.site_figures import load_site_figures
from billing.models import AuditEvent, Flag, MonthlyVolume, Upload
from billing.readers.errors import UnreadableFile
from billing.readers.options import ReadOptions
from billing.readers.site_figures import Figures, read_site_figures
from tests import build
from tests.billing.readers.saves import A, as_csv

pytestmark = pytest.mark.django_db

VOLUMES = ["ЕІС-код", "Місяць", "Обсяг, кВт·год"]
READINGS = ["EIC", "Дата", "Покази"]
PURCHASES = ["EIC", "Місяць", "Ринок", "Обсяг", "Ціна"]


def load(kind, *rows):
    source = as_csv(rows, delimiter=";")
    return load_site_figures(Upload.Kind(kind), source, ReadOptions(), now=build.ISSUED_AT, by=None)


def site(**fields):
    own = {"is_hourly": False} | fields
    return build.contract(offer="market-average", coefficient=Decimal("1.03"), site=own).sites.get()


def test_a_volume_settles_the_month_and_a_new_one_flags_its_act():
    own = site()
    build.rates()
    build.load_prices()
    assert load("volumes", VOLUMES, [own.eic, "07.2025", "1 200,5"]).new == 1
    act = build.close(own.contract)
    assert act.settlement.import_kwh == Decimal("1200.5")
    assert load("volumes", VOLUMES, [own.eic, "липень 2025", "1200.500"]).unchanged == 1
    assert not Flag.objects.exists()

    loaded = load(
        "volumes", ["Обсяги за липень 2025, МВт·год"], ["EIC", "Відбір"], [own.eic, "1,3"]
    )
    assert "1300.000 replaces 1200.500" in str(loaded.changes[0])
    assert (MonthlyVolume.objects.get().kwh, Flag.objects.get().settlement) == (
        1300,
        act.settlement,
    )
    assert AuditEvent.objects.filter(subject_type="billing.site").count() == 2


def test_every_fault_is_told_and_nothing_is_stored():
    own, hourly = site(), site(is_hourly=True)
    rows = [
        [own.eic, "2025-07", 1],
        [own.eic, "2025-07", 2],
        [own.eic, "2025-06", 1],
        [own.eic, "2025-09", 1],
        [hourly.eic, "2025-07", 1],
        [A, "2025-07", 1],
    ]
    with pytest.raises(UnreadableFile) as refusal:
        load("volumes", VOLUMES, *rows)
    causes = ["also in row 2", "not supplied", "still to come", "hourly meter", "no site has"]
    for reason, cause in zip(refusal.value.reasons, causes, strict=True):
        assert cause in str(reason)
    assert not MonthlyVolume.objects.exists()


@pytest.mark.parametrize(
    ("rows", "fault"),
    [
        ([VOLUMES, [A, "2025-07", ""]], "A missing value is not a zero"),
        ([VOLUMES, [A, "2025-07", "-1"]], "is not from 0 to"),
        ([VOLUMES, [A, "2025-07", 5], ["Разом", "", 6]], "the total is 6"),
        ([["EIC", "Місяць", "Обсяг"], [A, "2025-07", 5]], "in kWh or in MWh"),
        ([["EIC", "Місяць", "Відпуск, кВт·год"], [A, "2025-07", 5]], "no header like"),
        ([["EIC", "кВт·год"], [A, 5]], "say which month"),
        ([["Без коефіцієнта 40"], VOLUMES, [A, "2025-07", 5]], "names a ratio"),
    ],
)
def test_a_file_that_leaves_a_volume_in_doubt(rows, fault):
    with pytest.raises(UnreadableFile, match=fault):
        load("volumes", *rows)


def test_readings_begin_on_the_eve_of_supply_and_never_run_back():
    own = site()
    load("readings", READINGS, [own.eic, "30.06.2025", 100], [own.eic, "31.07.2025", 350])
    assert list(own.readings.values_list("day", "kwh")) == [
        (date(2025, 6, 30), 100),
        (date(2025, 7, 31), 350),
    ]
    for kwh, other in ((99, "2025-06-30"), (351, "2025-07-31")):
        with pytest.raises(UnreadableFile, match=f"row 2: A meter does not run back: on {other}"):
            load("readings", READINGS, [own.eic, "15.07.2025", kwh])


def test_storage_totals_by_command(tmp_path):
    own = site(storage="metered", is_hourly=True)
    rows = [["EIC", "Місяць", "Відпуск, кВт·год", "Відбір, кВт·год"], [own.eic, "2025-07", 40, 50]]
    (file := tmp_path / "storage.csv").write_bytes(as_csv(rows).content)
    with time_machine.travel(build.ISSUED_AT):
        call_command("load_site_figures", "storage", file, "--dry-run", stdout=StringIO())
        assert not own.storage_months.exists()
        call_command("load_site_figures", "storage", file, stdout=StringIO())
    assert own.storage_months.values_list("intake_kwh", "output_kwh").get() == (50, 40)


def test_purchases_replace_their_month_so_a_second_load_doubles_nothing():
    own = site(is_hourly=True)
    header = ["EIC", "Місяць", "Ринок", "Обсяг, МВт·год", "Ціна, грн/кВт·год"]
    rows = [[own.eic, "2025-07", "РДД", "1,5", "4,2"], [own.eic, "2025-07", "ВДР", "0,1", "5"]]
    load("purchases", header, *rows)
    assert load("purchases", header, *rows[::-1]).unchanged == 1
    assert list(own.market_purchases.values_list("market", "kwh", "price")) == [
        ("bilateral", 1500, 4200),
        ("intraday", 100, 5000),
    ]


@pytest.mark.parametrize(
    ("title", "kwh", "price"),
    [
        ("Обсяги в МВт·год, ціни в грн/кВт·год", 200_000, 42_000),
        ("Обсяги в кВт·год, ціни в грн за 1 МВт·год", 200, 42),
        ("Volumes in kWh, prices in UAH/kWh", 200, 42_000),
        ("Обсяги в кВт·год", 200, 42),
    ],
)
def test_a_title_gives_volumes_and_prices_each_their_own_unit(title, kwh, price):
    source = as_csv([[title], PURCHASES, [A, "2025-07", "РДД", 200, 42]], delimiter=";")
    (row,) = read_site_figures(source, Figures.PURCHASES, ReadOptions()).rows
    assert (row.values["kwh"], row.values["price"]) == (kwh, price)


def test_the_unit_of_a_price_is_not_taken_for_that_of_the_volumes():
    with pytest.raises(UnreadableFile, match="in kWh or in MWh"):
        load("purchases", ["Ціни в грн/МВт·год"], PURCHASES, [A, "2025-07", "РДД", 200, 4200])


def test_a_file_of_another_month_is_not_called_empty():
    source = as_csv([VOLUMES, [A, "2025-06", 5]], delimiter=";")
    with pytest.raises(UnreadableFile, match="no row is in 2025-07"):
        read_site_figures(source, Figures.VOLUMES, ReadOptions(month=build.JULY))


def test_queries_do_not_grow_with_the_sites():
    def queries(count):
        rows = [[site().eic, "2025-07", 5] for _ in range(count)]
        with CaptureQueriesContext(connection) as made:
            load("volumes", VOLUMES, *rows)
        return len(made)

    assert queries(1) == queries(4)
