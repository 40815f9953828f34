from billing.loading import load_prices
from portal.management.loading import LoadCommand


class Command(LoadCommand):
    help = "Load day-ahead prices, in UAH/MWh without VAT."
    loader = staticmethod(load_prices)
