from billing.models import Upload
from portal.management.loading import LoadCommand


class Command(LoadCommand):
    help = "Load day-ahead prices, without VAT."
    kind = Upload.Kind.PRICES
