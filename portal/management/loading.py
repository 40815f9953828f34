from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser

from billing.dispatch import hurry
from billing.loading import Loaded
from billing.management.base import SaldoCommand, add_read_options, month_argument
from billing.readers.table import Source


class LoadCommand(SaldoCommand):
    requires_migrations_checks = True

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)
        parser.add_argument("--month", type=month_argument, help="load this month only")
        add_read_options(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        loaded = self.load(Source.from_path(options["file"]), options)
        hurry("acts.tasks.close_due_months")
        self.stdout.write(str(loaded.summary))
        for warning in loaded.warnings:
            self.stderr.write(str(warning))

    def load(self, source: Source, options: dict[str, Any]) -> Loaded:
        raise NotImplementedError
