from billing.loading import load_schedules
from portal.management.loading import SitesLoadCommand


class Command(SitesLoadCommand):
    help = "Load declared hourly schedules. No deadline binds staff."
    loader = staticmethod(load_schedules)
