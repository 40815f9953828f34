from collections.abc import Callable
from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser
from django.utils import timezone

from billing.dispatch import hurry
from billing.loading import Loaded
from billing.management.base import SaldoCommand, add_read_options, month_argument, read_options
from billing.readers.table import Source
from billing.rules.codes import checked_eic


class LoadCommand(SaldoCommand):
    requires_migrations_checks = True
    loader: Callable[..., Loaded]

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)
        parser.add_argument("--month", type=month_argument, help="load this month only")
        add_read_options(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        eic = checked_eic(options["eic"]) if options.get("eic") else ""
        given = read_options(options, month=options["month"], eic=eic)
        loaded = self.loader(Source.from_path(options["file"]), given, now=timezone.now())
        hurry("acts.tasks.close_due_months")
        self.stdout.write(str(loaded.summary))
        for warning in loaded.warnings:
            self.stderr.write(str(warning))


class SitesLoadCommand(LoadCommand):
    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--eic", help="the site of a file that has no EIC column")
