from typing import Any

from django.utils import timezone

from billing.loading import Loaded, load_prices
from billing.management.base import read_options
from billing.readers.table import Source
from portal.management.loading import LoadCommand


class Command(LoadCommand):
    help = "Load day-ahead prices, in UAH/MWh without VAT."

    def load(self, source: Source, options: dict[str, Any]) -> Loaded:
        given = read_options(options, month=options["month"])
        return load_prices(source, given, now=timezone.now())
