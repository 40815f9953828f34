"""The fast way gives what the general reader gives, in bounded memory."""

import random
import tracemalloc
from datetime import date
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from stdnum.eu import eic as eics

from billing.readers import limits
from billing.readers.errors import UnreadableFile
from billing.readers.hourly import plain, reading, spill
from billing.readers.hourly.reading import Reading
from billing.readers.hourly.subjects import METER
from billing.readers.hourly.vectors import Block, Unclean
from billing.readers.meter import examine_meter
from billing.readers.options import ReadOptions
from tests.billing.readers.saves import (
    OCTOBER,
    PLAIN,
    A,
    B,
    C,
    as_csv,
    as_xlsx,
    as_zip,
    channels,
    meter,
    plain_rows,
)

FIRST = date(2025, 10, 25)
ROWS = [[eic, *row] for eic in (A, B, C) for row in plain_rows(FIRST, 2)]


@pytest.fixture
def _small_blocks(monkeypatch):
    monkeypatch.setattr(plain, "BLOCK_BYTES", 600)
    monkeypatch.setattr(plain, "_HEAD_BYTES", 200)
    for module in (spill, reading):
        monkeypatch.setattr(module, "MONTHS_IN_A_GROUP", 2)


@given(st.lists(st.text("0123456789.-e ", max_size=13), min_size=1, max_size=3))
def test_a_number_is_read_exactly_or_not_at_all(cells):
    block = Block("".join(f"x,{cell}\n" for cell in cells).encode(), separator=",", width=2)
    try:
        found = block.integers(1, places=3).tolist()
    except Unclean:
        assert not all(cell.isdecimal() and len(cell) < 13 for cell in cells)
    else:
        assert found == [Decimal(cell) * 1000 for cell in cells]


@pytest.mark.usefixtures("_small_blocks")
@pytest.mark.parametrize("dialect", [{}, {"delimiter": ";", "mark": ",", "lineterminator": "\n"}])
@pytest.mark.parametrize("is_shuffled", [False, True])
def test_a_clean_file_never_needs_the_general_reader(monkeypatch, dialect, is_shuffled):
    monkeypatch.delattr(plain.PlainFile, "_by_rows")
    monkeypatch.delattr(reading, "read_layouts")
    rows = random.Random(1).sample(ROWS, len(ROWS)) if is_shuffled else ROWS
    source = as_csv([["Звіт"], ["eic", *PLAIN], *rows], **dialect)
    expected = {(eic, OCTOBER): channels(FIRST, 2) for eic in (A, B, C)}
    assert meter(source) == meter(as_zip(source)) == expected


SLIPS = ["", "-1", "x", " 7 ", "1e2", "1.2345", "7.", ".5", "1,5", "25", "999999", "26.10.2025", B]


@pytest.mark.usefixtures("_small_blocks")
def test_both_ways_agree_on_any_slip():
    def outcome(rows, encoding):
        source = as_csv([["eic", *PLAIN], *rows], encoding=encoding)
        try:
            findings = examine_meter(source, ReadOptions(), lenient=True)
        except UnreadableFile as fault:
            return str(fault)
        return findings.months(), set(findings.report.left_out)

    chance = random.Random(1)
    for _ in range(60):
        rows = [list(row) for row in ROWS]
        chance.choice(rows)[chance.randrange(5)] = chance.choice(SLIPS)
        assert outcome(rows, "utf-8") == outcome(rows, "utf-16")


@pytest.mark.usefixtures("_small_blocks")
def test_rows_keep_their_numbers_across_blocks():
    rows = [["eic", *PLAIN], *ROWS[:20], [], *ROWS[20:], ROWS[70]]
    with pytest.raises(UnreadableFile, match=r"row 150: 2025-10-25, hour 22 .* also in row 73"):
        meter(as_csv(rows))


def test_a_file_too_large_to_hold_is_streamed(tmp_path, monkeypatch):
    stems = (f"62Z{number:012}" for number in range(300))
    sites = [code for stem in stems if (code := stem + eics.calc_check_digit(stem))[-1] != "-"]
    month = [",".join(["", *map(str, row)]) + "\n" for row in plain_rows(OCTOBER.first_day, 31)]
    path = tmp_path / "meter.csv"
    path.write_text(f"eic,{','.join(PLAIN)}\n" + "".join(site + site.join(month) for site in sites))
    monkeypatch.setattr(limits, "MAX_BYTES", 2**20)
    monkeypatch.setattr(plain, "BLOCK_BYTES", 2**16)
    monkeypatch.setattr(reading, "_SPILL_IN_MEMORY", 2**16)
    for module in (spill, reading):
        monkeypatch.setattr(module, "MONTHS_IN_A_GROUP", 32)
    expected, seen = np.array(channels(OCTOBER.first_day, 31)), []

    tracemalloc.start()
    try:
        for batch in Reading(path, METER, ReadOptions(known_eics=set(sites))):
            assert (batch.values == expected).all()
            seen += batch.eics
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()

    assert seen == sites
    assert peak < path.stat().st_size / 4


def test_a_path_may_hold_any_layout_unless_it_is_large(tmp_path, monkeypatch):
    path = tmp_path / "meter.xlsx"
    with pytest.raises(UnreadableFile, match="cannot be opened"):
        list(Reading(path, METER, ReadOptions()))
    path.write_bytes(as_xlsx({"a": [["eic", *PLAIN], *ROWS]}).content)
    assert [batch.eics for batch in Reading(path, METER, ReadOptions())] == [[A, B, C]]
    monkeypatch.setattr(limits, "MAX_BYTES", 100)
    with pytest.raises(UnreadableFile, match="only a plain CSV by date and hour"):
        list(Reading(path, METER, ReadOptions()))
