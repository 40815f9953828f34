"""The wheel, in an environment of its own that borrows only the dependencies from this one."""

import subprocess
import sys
import sysconfig
import venv
from io import BytesIO
from pathlib import Path

import pytest
from django.utils import timezone
from pypdf import PdfReader

from acts.models import Act
from billing.rules.hours import Month, kyiv_date
from tests import needs, servers
from tests.system.installation import ready_contracts

PAGES = """
from django.conf import settings
from django.test import Client
from django.utils.translation import gettext, override
for path in ("/accounts/login/", "/static/signer/signer.js"):
    print(b"".join(Client(SERVER_NAME="localhost").get(path)).decode())
with override("uk"):
    print(gettext("failed tasks"))
print(settings.BASE_DIR, settings.DATA_DIR)
"""


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, check=False, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def install(folder):
    pip, offline = [sys.executable, "-m", "pip"], ["--no-index", "--no-deps"]
    run(*pip, "wheel", *offline, "--no-build-isolation", f"--wheel-dir={folder}", needs.ROOT)
    venv.create(folder / "venv", symlinks=True)
    [wheel] = folder.glob("saldo-*.whl")
    run(*pip, f"--python={folder / 'venv'}", "install", *offline, "--no-compile", wheel)
    [packages] = folder.glob("venv/lib/*/site-packages")
    (packages / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    return packages


@pytest.mark.django_db(transaction=True)
def test_installed_wheel_closes_a_month_and_serves_pages_away_from_the_checkout(tmp_path):
    packages = install(tmp_path)
    month = Month.of(kyiv_date(timezone.now())) - 1
    ready_contracts(1, month)
    variables = servers.environment(DATABASE_URL=servers.database_url(), HOME=str(tmp_path))
    for name in ("DJANGO_SETTINGS_MODULE", "SALDO_DATA_DIR", "XDG_DATA_HOME", "PYTHONPATH"):
        variables.pop(name, None)

    def saldo(*arguments):
        return run(tmp_path / "venv/bin/saldo", *arguments, cwd=tmp_path, env=variables)

    saldo("close_month", str(month))
    page = PdfReader(BytesIO(Act.objects.get().document.content)).pages[0]
    assert "Вигаданий споживач" in page.extract_text()
    fonts = page["/Resources"]["/Font"].values()
    assert all("Inter" in font.get_object()["/BaseFont"] for font in fonts)

    said = saldo("shell", f"--command={PAGES}")
    assert "невдалі завдання" in said
    assert 'name="password"' in said
    assert (needs.ROOT / "static/signer/signer.js").read_text() in said
    assets, state = map(Path, said.split()[-2:])
    assert assets.is_relative_to(packages)
    assert state.is_relative_to(tmp_path)
    assert not state.is_relative_to(packages)
    assert "invented consumers" in saldo("demo", "--help")
