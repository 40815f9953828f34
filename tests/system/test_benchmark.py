import json

import pytest

from billing.models import Site
from portal.benchmark import copies, portfolio
from tests import build, servers


def test_benchmark_gives_its_ratios_and_leaves_the_installation_alone(tmp_path):
    done = servers.manage("benchmark", "--contracts=2", "--json", SALDO_DATA_DIR=str(tmp_path))
    assert done.returncode == 0, done.stderr
    result = json.loads(done.stdout)
    for key in ("import_vs_copy", "settlement_vs_read", "pdf_vs_plain"):
        assert result[key] > 0
        assert result["stages"][key]["count"] == 2
    assert result["calculation_vs_sam"] or "nrel-pysam" in str(result["stages"])
    assert not (tmp_path / "postgres").exists()


def test_whole_close_is_timed_to_the_last_letter_with_its_pdf():
    done = servers.manage("benchmark", "--contracts=5", "--workers=1", "--json")
    assert done.returncode == 0, done.stderr
    result = json.loads(done.stdout)
    close = result["close"]
    assert close["acts"] == close["sealed"] == 5
    assert close["invoices"] == close["invoices_drawn"] == close["letters"] - 5 > 0
    plain = 5 * close["plain_ms_per_act"] + close["invoices"] * close["plain_ms_per_invoice"]
    ours = 5 * close["cpu_ms_per_contract"]
    assert result["close_vs_plain"] == pytest.approx(plain / ours, abs=0.01)


def test_crowd_is_bounded():
    done = servers.manage("benchmark", "--deadline", "--contracts=501")
    assert done.returncode == 1
    assert "at most 500" in done.stderr


@pytest.mark.django_db(transaction=True)
def test_copied_sites_have_codes_of_their_own_and_of_a_real_length():
    portfolio.found(portfolio.people(copies.REAL), first=build.JULY, last=build.JULY)
    copies.multiply(copies=100)
    eics = set(Site.objects.values_list("eic", flat=True))
    assert (len(eics), set(map(len, eics))) == (505, {16})
