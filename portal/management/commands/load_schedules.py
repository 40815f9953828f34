from billing.models import Upload
from portal.management.loading import LoadCommand


class Command(LoadCommand):
    help = "Load declared hourly schedules. No deadline binds staff."
    kind = Upload.Kind.SCHEDULE
