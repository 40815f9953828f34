"""Who may call the API, for what, and how often."""

from typing import Any

from django.http import HttpRequest
from django.utils import timezone
from ninja.errors import HttpError
from ninja.security import HttpBearer
from ninja.throttling import SimpleRateThrottle

from billing.models import Consumer
from portal.api import tokens
from portal.models import ApiToken, Scope

RATE = "60/min"


class PersonalToken(HttpBearer):
    def authenticate(self, request: HttpRequest, token: str) -> ApiToken | None:
        return tokens.use(token, now=timezone.now())


class PerPerson(SimpleRateThrottle):
    """More tokens bring no more requests."""

    def get_cache_key(self, request: Any) -> str:
        return f"api-rate:{request.auth.member.user_id}"


def consumer_for(request: Any, *scopes: Scope) -> Consumer:
    """The token's consumer, if the token has any of the scopes."""
    token: ApiToken = request.auth
    if not set(scopes) & set(token.scopes):
        raise HttpError(403, f"This token lacks the scope “{' or '.join(scopes)}”.")
    return token.member.consumer
