from billing.loading import load_meter
from portal.management.loading import SitesLoadCommand


class Command(SitesLoadCommand):
    help = "Load hourly meter data."
    loader = staticmethod(load_meter)
