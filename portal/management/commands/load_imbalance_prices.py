from billing.loading import load_imbalance_prices
from portal.management.loading import LoadCommand


class Command(LoadCommand):
    help = "Load shortage and surplus prices, in UAH/MWh without VAT."
    loader = staticmethod(load_imbalance_prices)
