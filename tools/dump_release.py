"""Write tests/fixtures/saldo-VERSION.dump.xz: the demo's invented data in this release's tables.

Run it once for a release, as `python -m tools.dump_release`. Every later release must restore,
migrate and audit each of those files.
"""

import atexit
import lzma
import os
import shutil
import sys
import tempfile
import tomllib
from datetime import datetime
from pathlib import Path
from unittest import mock

import django
import time_machine

ROOT = Path(__file__).resolve().parents[1]
NOW = datetime.fromisoformat("2026-08-10T10:00+03:00")
MONTHS = 2


def use_scratch_folder() -> Path:
    for name in list(os.environ):
        if name.startswith("SALDO_") or name in ("DATABASE_URL", "REDIS_URL", "EMAIL_URL"):
            del os.environ[name]
    folder = tempfile.mkdtemp(prefix="saldo-dump-")
    atexit.register(shutil.rmtree, folder)  # registered first, so it runs after PostgreSQL stops
    os.environ.update(SALDO_DATA_DIR=folder, DJANGO_SETTINGS_MODULE="portal.settings.demo")
    return Path(folder)


def dump(file: Path) -> None:
    from django.core.management import call_command  # noqa: PLC0415 - these need the settings

    from portal.demo import seed  # noqa: PLC0415
    from portal.ops import backups  # noqa: PLC0415

    call_command("migrate", verbosity=0)
    with time_machine.travel(NOW), mock.patch.object(seed, "PAST_MONTHS", MONTHS):
        seed.seed(now=NOW)
        call_command("audit")
    # Left to xz, which sees what the documents have in common.
    backups.run("pg_dump", "--format=custom", "--compress=0", f"--file={file}")


def main() -> None:
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    plain, target = use_scratch_folder() / "dump", ROOT / f"tests/fixtures/saldo-{version}.dump.xz"
    django.setup()
    dump(plain)
    target.parent.mkdir(exist_ok=True)
    target.write_bytes(lzma.compress(plain.read_bytes(), preset=9))
    sys.stdout.write(f"Wrote {target.relative_to(ROOT)}: {target.stat().st_size:,} bytes.\n")


if __name__ == "__main__":
    main()
