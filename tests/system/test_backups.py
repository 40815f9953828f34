import lzma
import re
import stat
from io import StringIO

import psycopg
import pytest
from django.core.management import CommandError, call_command
from django.db import connection

from acts.models import Document
from tests import build, needs, servers

pytestmark = pytest.mark.django_db(transaction=True)

RELEASES = sorted((needs.ROOT / "tests/fixtures").glob("saldo-*.dump.xz"))


@pytest.fixture
def restore():
    with servers.empty_database("restored") as url:
        yield lambda file: servers.manage("restore", file, DATABASE_URL=url)


def restored():
    params = connection.get_connection_params()
    return psycopg.connect(host=params["host"], user=params["user"], dbname="restored")


def test_restored_copy_passes_the_audit_with_identical_documents(tmp_path, restore):
    build.sign(build.act(), build.ISSUED_AT)
    call_command("backup", file := tmp_path / "saldo.dump", stdout=StringIO())
    assert list(tmp_path.iterdir()) == [file]
    assert stat.S_IMODE(file.stat().st_mode) == 0o600

    (cut := tmp_path / "cut.dump").write_bytes(file.read_bytes()[:-20_000])
    assert "pg_restore failed" in restore(cut).stderr

    done = restore(file)  # into the same database: the failure left nothing in it
    assert done.stdout.startswith("No faults. Acts: 1,"), done.stderr
    originals = [(one.name, bytes(one.content)) for one in Document.objects.order_by("pk")]
    assert len(originals) >= 2
    with restored() as copy:
        documents = copy.execute("SELECT name, content FROM acts_document ORDER BY id")
        assert documents.fetchall() == originals
        with pytest.raises(psycopg.errors.RaiseException):
            copy.execute("DELETE FROM billing_posting")


def test_nothing_is_overwritten(tmp_path):
    (file := tmp_path / "saldo.dump").write_text("yesterday's")
    with pytest.raises(CommandError, match="exists already"):
        call_command("backup", file)
    with pytest.raises(CommandError, match="not empty"):
        call_command("restore", file)
    assert file.read_text() == "yesterday's"


def test_every_releases_dump_migrates_and_passes_the_audit(tmp_path):
    assert RELEASES
    for release in RELEASES:
        (file := tmp_path / release.stem).write_bytes(lzma.decompress(release.read_bytes()))
        with servers.empty_database("released") as url:
            done = servers.manage("restore", file, DATABASE_URL=url)
        assert re.match(r"No faults\. Acts: [1-9]", done.stdout), f"{release.name}: {done.stderr}"
