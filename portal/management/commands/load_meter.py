from billing.models import Upload
from portal.management.loading import LoadCommand


class Command(LoadCommand):
    help = "Load hourly meter data."
    kind = Upload.Kind.METER
