from pathlib import Path
from typing import Any

from django.core.management import call_command
from django.core.management.base import CommandParser

from billing.management.base import SaldoCommand
from portal.ops import backups


class Command(SaldoCommand):
    help = "Load a backup into an empty database, migrate it to this release, and audit it."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)

    def handle(self, *args: Any, **options: Any) -> None:
        backups.restore(options["file"])
        call_command("migrate", verbosity=0)
        call_command("audit", stdout=self.stdout, stderr=self.stderr)
