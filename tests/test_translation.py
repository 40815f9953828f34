import os
import re
import shutil

import polib
from django.core.management import call_command

from tests import needs

CATALOGUE = "portal/locale/uk/LC_MESSAGES/django"


def translations(catalogue):
    return {entry.msgid: entry.msgstr for entry in catalogue.translated_entries()}


def test_every_string_in_the_source_is_translated(tmp_path, monkeypatch, settings):
    needs.program("xgettext", package="gettext")
    for folder in ("portal", "acts", "billing", "templates"):
        shutil.copytree(needs.ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    settings.LOCALE_PATHS = [os.fspath(tmp_path / "portal/locale")]
    call_command("makemessages", locale=["uk"], no_obsolete=True, verbosity=0)
    found = polib.pofile(f"{CATALOGUE}.po")
    assert len(found) > 500
    assert [entry.msgid for entry in found if not entry.translated()] == []


def test_compiled_catalogue_is_up_to_date():
    source, compiled = (str(needs.ROOT / f"{CATALOGUE}.{kind}") for kind in ("po", "mo"))
    assert translations(polib.mofile(compiled)) == translations(polib.pofile(source))


def test_month_stands_only_where_ukrainian_takes_its_plain_form():
    catalogue = polib.pofile(needs.ROOT / f"{CATALOGUE}.po")
    asks_another_case = re.compile(r"\b(у|в|до|від|з|із|для|після|місяці|місяця) %\(month\)s", re.I)
    assert [entry.msgstr for entry in catalogue if asks_another_case.search(entry.msgstr)] == []
