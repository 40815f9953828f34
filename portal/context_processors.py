from django.conf import settings
from django.http import HttpRequest
from django.utils.functional import SimpleLazyObject

from billing.models import Supplier


def site(_request: HttpRequest) -> dict[str, object]:
    return {"is_demo": settings.IS_DEMO, "our_supplier": SimpleLazyObject(Supplier.objects.first)}
