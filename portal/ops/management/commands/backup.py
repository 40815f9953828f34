from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser

from billing.management.base import SaldoCommand
from portal.ops import backups


class Command(SaldoCommand):
    help = "Write the whole database, documents included, to one new file. Saldo may be running."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)

    def handle(self, *args: Any, **options: Any) -> None:
        backups.back_up(file := options["file"])
        self.stdout.write(f"Wrote {file}: {file.stat().st_size:,} bytes.")
