"""The one gate to the cabinet. A view gets a membership, and reaches everything through it."""

from collections.abc import Callable
from functools import wraps
from typing import Any, Concatenate
from uuid import UUID

from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.cache import never_cache

from billing.models import Membership
from portal.models import User

View = Callable[..., HttpResponse]


def signed_in(request: HttpRequest) -> User:
    if not isinstance(request.user, User):
        raise PermissionDenied
    return request.user


def for_members(view: Callable[Concatenate[HttpRequest, Membership, ...], HttpResponse]) -> View:
    """Somebody else's consumer is a 404, exactly like one that does not exist."""

    @never_cache
    @wraps(view)
    def scoped(request: HttpRequest, consumer: UUID, **kwargs: Any) -> HttpResponse:
        members = Membership.objects.select_related("consumer", "user")
        member = get_object_or_404(members, user=signed_in(request), consumer__uuid=consumer)
        return view(request, member, **kwargs)

    return scoped


def page(
    request: HttpRequest, member: Membership, name: str, context: dict[str, Any], status: int = 200
) -> HttpResponse:
    return render(request, f"cabinet/{name}.html", context | {"member": member}, status=status)
