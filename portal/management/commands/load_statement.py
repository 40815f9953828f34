from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser
from django.utils import timezone

from billing.management.base import SaldoCommand
from billing.money.payments import load_statement
from billing.readers.table import Source


class Command(SaldoCommand):
    help = "Load a bank statement, and post the payments whose contract is sure."
    requires_migrations_checks = True

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)

    def handle(self, *args: Any, **options: Any) -> None:
        imported = load_statement(Source.from_path(options["file"]), now=timezone.now())
        self.stdout.write(str(imported.summary))
