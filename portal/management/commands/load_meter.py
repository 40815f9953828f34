from typing import Any

from django.core.management.base import CommandParser
from django.utils import timezone

from billing.loading import Loaded, load_meter
from billing.management.base import read_options
from billing.readers.table import Source
from billing.rules.codes import checked_eic
from portal.management.loading import LoadCommand


class Command(LoadCommand):
    help = "Load hourly meter data."

    def add_arguments(self, parser: CommandParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--eic", help="the site of a file that has no EIC column")

    def load(self, source: Source, options: dict[str, Any]) -> Loaded:
        eic = checked_eic(options["eic"]) if options["eic"] else ""
        given = read_options(options, month=options["month"], eic=eic)
        return load_meter(source, given, now=timezone.now())
