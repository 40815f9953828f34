from billing.models import Upload
from portal.management.loading import LoadCommand


class Command(LoadCommand):
    help = "Load shortage and surplus prices, without VAT."
    kind = Upload.Kind.IMBALANCE
