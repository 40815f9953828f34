import csv
from decimal import Decimal

import pytest

from billing.readers.errors import UnreadableFile
from billing.readers.market import read_imbalance_prices, read_schedule
from billing.readers.options import ReadOptions
from billing.readers.table import Source
from billing.rules.hours import Month
from tests.needs import shared


def test_one_file_serves_both_readers():
    path = shared("cases/market-cost/market.csv")
    rows = list(csv.DictReader(path.read_text().splitlines()))

    def column(name, scale):
        return [int(Decimal(row[name]) * scale) for row in rows]

    source, december = Source.from_path(path), Month(2025, 12)
    assert read_schedule(source, ReadOptions()) == {("", december): column("declared_kwh", 1000)}
    assert read_imbalance_prices(source, ReadOptions()) == {
        december: (column("shortage_price", 100), column("surplus_price", 100))
    }


def test_volumes_of_imbalance_are_not_its_prices():
    source = Source("a.csv", b"date,hour,shortage_kwh,surplus_kwh\n2025-07-01,1,5,0")
    with pytest.raises(UnreadableFile, match="“shortage_kwh” is a volume, not a price"):
        read_imbalance_prices(source, ReadOptions())
