from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse, HttpResponseNotFound, JsonResponse
from django.utils.crypto import constant_time_compare
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest

from portal.ops import health
from portal.ops.metrics import SaldoCollector


@login_not_required
@require_safe
@never_cache
def health_of(_request: HttpRequest, parts: list[str]) -> HttpResponse:
    """Anybody may ask, so the answer gives no reasons. They are in the log."""
    states = {part: "ok" if health.is_well(part) else "failing" for part in parts}
    return JsonResponse(states, status=503 if "failing" in states.values() else 200)


@login_not_required
@require_safe
@never_cache
def metrics(request: HttpRequest) -> HttpResponse:
    token, given = settings.METRICS_TOKEN, request.headers.get("Authorization", "")
    if not token or not constant_time_compare(given, f"Bearer {token}"):
        return HttpResponseNotFound()
    return HttpResponse(generate_latest(SaldoCollector()), content_type=CONTENT_TYPE_PLAIN_0_0_4)
