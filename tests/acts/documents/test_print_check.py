"""Acts whose pages are wrong while their attachments are right."""

import re
from dataclasses import replace

import pytest
from django.core.management import CommandError, call_command

from acts.documents import act_content, engine, page_text, pdf
from acts.documents.attachments import attachments_for
from acts.documents.opened_acts import OpenedAct
from acts.month_close import issuing
from billing.pricing.cases import settled_case
from billing.readers.table import Source
from billing.rules.calculation import calculate
from billing.rules.report import report
from tests import build, needs

pytestmark = pytest.mark.django_db

LATER = build.kyiv("2025-09-10 10:00")


def opened(act):
    return OpenedAct.from_pdf(Source("act.pdf", bytes(act.document.content)))


def computed(act):
    return report(calculate(settled_case(act.settlement)))


def differences_after(act, edit):
    html = pdf.markup(issuing.TEMPLATE, act_content.context(act), created_at=act.issued_at)
    assert edit(html) != html
    files = engine.enclose(attachments_for(act.settlement), created_at=act.issued_at)
    forged = Source("act.pdf", engine.write(engine.lay_out(edit(html)), files))
    return "\n".join(OpenedAct.from_pdf(forged).differences(computed(act)))


def correction():
    act = build.act(is_mailed=False)
    build.load_meter(act.settlement.contract, imported=2)
    return build.correct(act, LATER)


def chain():
    contract = build.contract(build.consumer("individual", vat_payer=False))
    build.add_site(contract, name="Склад 5,00", export_limit_kw=1)
    return build.close(build.ready(contract, exported=30))


def supply_only():
    return build.close(build.ready(build.contract(offer="day-ahead-indexed")))


def set_against_a_debt():
    contract = build.act().settlement.contract
    august = build.JULY + 1
    act = build.close(build.ready(contract, august, exported=3), august, now=LATER)
    assert "зараховано 1 249,92 грн" in opened(act).text
    assert "Залишок боргу Споживача за іншими документами: 714,24 грн" in opened(act).text
    assert "Постачальник сплачує" not in opened(act).text
    return act


@pytest.mark.parametrize("make", [build.act, chain, supply_only, correction, set_against_a_debt])
def test_every_sum_and_volume_on_the_pages_is_checked(make):
    act = make()
    sound, result = opened(act), computed(act)
    assert sound.differences(result) == []

    tried = 0
    for row_index, row in enumerate(sound.rows):
        for cell_index, cell in enumerate(row):
            for figure in re.finditer(r"\d,\d\d", cell.text.replace("5,00,", "_____")):
                wrong = str((int(figure[0][0]) + 1) % 10)
                text = cell.text[: figure.start()] + wrong + cell.text[figure.start() + 1 :]
                rows = [list(one) for one in sound.rows]
                rows[row_index][cell_index] = cell._replace(text=text)
                assert replace(sound, rows=rows).differences(result), text
                tried += 1
    assert tried > 12


def swap(one, other):
    return lambda html: re.sub(f"{one}|{other}", lambda m: other if m[0] == one else one, html)


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (swap(">260,40<", ">781,20<"), "line 2: 260.40 is not printed there, but 781.20"),
        (swap("Передача електричної", "Розподіл електричної"), "title of another line"),
        (
            swap("Споживач сплачує Постачальнику", "Постачальник сплачує Споживачу"),
            "“Споживач сплачує Постачальнику”: 1964.16 is not printed",
        ),
        (swap("Одна тисяча", "Дві тисячі"), "the sum in words"),
        (swap("ПДВ 20%", "ПДВ 7%"), "“ПДВ 20%” is not printed"),
        (swap("липень", "червень"), "за липень 2025 року"),
        (
            swap('<div class="outcome">', '<div style="margin-left: 40cm; width: 17cm">'),
            "1964.16 is not printed",
        ),
        (
            swap("</tbody>", '<tr class="sum"><td colspan="5">Інше</td><td>9,00</td></tbody>'),
            "a row too many",
        ),
    ],
)
def test_forgery_is_named(edit, cause):
    assert cause in differences_after(build.act(is_mailed=False), edit)


def test_figures_that_run_over_two_lines_are_read_whole():
    narrow = swap('<th class="amount">', '<th class="amount" style="width: 7%">')
    assert differences_after(build.act(is_mailed=False), narrow) == ""


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("wrong-tenfold.pdf", "1964.16 is not printed there, but 91964.16"),
        ("wrong-gross.pdf", "3571.20 is not printed there, but 9999.99"),
    ],
)
def test_forged_acts_of_the_first_release_are_refused(name, cause):
    with pytest.raises(CommandError) as refusal:
        call_command("calculate", needs.shared(f"faults/acts/{name}"), verbosity=0)
    assert [line for line in str(refusal.value).splitlines()[1:] if cause not in line] == []
    assert cause in str(refusal.value)


def test_lines_name_their_site():
    text = opened(chain()).text
    assert text.count("Склад 5,00, 62Z") == 6  # four of supply, the purchase and the excess


def test_signers_are_never_alone_on_the_last_page():
    act = build.act(is_mailed=False)
    html = pdf.markup(issuing.TEMPLATE, act_content.context(act), created_at=act.issued_at)
    spacer = '<div style="height: {}mm"></div><table class="lines">'
    for height in (75, 90, 105):
        file = engine.lay_out(html.replace('<table class="lines">', spacer.format(height)))
        rows = page_text.rows(file.write_pdf())
        last = " ".join(row[0].text for row in rows if row[0].page == len(file.pages))
        assert all(text in last for text in ("Усього за купівлю", "сплачує", "Від Постачальника"))
        assert f"Акт № {act.number}" in last
    assert len(file.pages) == 2


def test_signers_of_a_correction_stand_with_its_outcome():
    act = build.act(is_mailed=False)
    build.load_meter(act.settlement.contract, exported=2)
    correction = build.correct(act, LATER)
    rows = page_text.rows(bytes(correction.document.content))
    last = " ".join(row[0].text for row in rows if row[0].page == rows[-1][0].page)
    assert rows[-1][0].page == 2
    assert "Сальдо змінюється" in last
    assert "Від Постачальника" in last


@pytest.mark.parametrize(
    ("day", "promise"),
    [("15", "до 15.08.2025 включно."), ("16", "Строк виплати, 15.08.2025, уже минув")],
)
def test_payout_is_not_promised_by_a_day_that_has_passed(day, promise):
    act = build.act(now=build.kyiv(f"2025-08-{day} 23:00"), is_mailed=False, exported=5)
    outcome = " ".join(opened(act).text.split()).partition("Постачальник сплачує")[2]
    assert promise in outcome.partition("Якщо до")[0]
