"""July's figures are those of tests/build.py: 8.00 to import, and 4.00 on the market."""

from datetime import date

import pytest

from billing.models import Offer, Operator, RateTable
from tests import build
from tests.pages import text_of


@pytest.fixture(autouse=True)
def published(today):
    build.supplier()
    build.rates()
    build.load_prices()
    Offer.objects.update(is_published=True)


def page(client, code, **asked):
    return text_of(client.get(f"/offers/{code}/", asked))


def test_the_list_gives_last_months_overall_prices(client):
    text = text_of(client.get("/offers/"))
    assert "8,00 грн без ПДВ" in text
    assert "3,60 грн до податків" in text
    assert "4,32 грн з ПДВ" in text
    assert "3,08 грн після податків" in text  # 4.00 less 18% and 5%
    assert "7,04 грн без ПДВ" in text  # 4.00 x 1.04 + 0.70 + 2.10 + 0.10 / 1.2


def test_the_way_in_is_shown_though_no_offer_is_published(client):
    Offer.objects.update(is_published=False)
    assert 'href="/accounts/login/"' in client.get("/offers/").text


def test_tariffs_are_by_the_kwh_and_read_as_a_sentence(client):
    text = page(client, "self-production")
    assert "Тариф на передачу 700,00 грн/МВт·год 0,70 грн/кВт·год" in text
    assert "ви оплачуєте передачу енергії, розподіл та послуги постачальника." in text
    assert "23:00–07:00 2,16 грн" in page(client, "household-active")


def test_the_calculator_gives_what_an_act_would(client):
    text = page(client, "self-production", used="372", sold="372", payer="vat-payer")
    assert "Разом ви сплачуєте 1 964,16 грн" in text
    # 248 kWh at night and 496 by day, with VAT
    text = page(client, "household-active", used="744", zones="two-zone")
    assert "Разом ви сплачуєте 2 678,40 грн" in text


def test_distribution_is_left_out_and_named_until_an_operator_is_chosen(client):
    RateTable.objects.get(name="distribution", operator=None).delete()
    operator = Operator.objects.create(name="Вигадані мережі")
    build.rate("distribution", 1100, operator=operator)
    asked = {"used": "100", "payer": "business"}
    text = page(client, "self-production", **asked)
    assert "708,00 грн" in text
    assert "Без розподілу" in text
    assert "840,00 грн" in page(client, "self-production", **asked, operator=operator.pk)


def test_a_month_whose_price_is_not_in_yet_gives_way_to_the_one_before(client):
    build.rate("purchase", 6000, until=date(2025, 6, 30))
    build.load_prices(build.JULY - 1)
    text = page(client, "self-production")
    assert "9,00 грн без ПДВ" in text
    assert "червень 2025" in text


def test_no_figure_is_made_up_for_an_offer_with_no_rates(client):
    response = client.get("/offers/universal-active/", {"used": "100", "payer": "business"})
    assert (response.context["headline"], response.context["quote"]) == (None, None)
    assert response.context["form"].non_field_errors()


@pytest.mark.parametrize("used", ["", "-1", "багато", "1e99"])
def test_a_wrong_volume_is_named(client, used):
    response = client.get("/offers/market-average/", {"used": used})
    assert list(response.context["form"].errors) == ["used"]
