from django.contrib.auth.decorators import login_not_required
from django.views.decorators.cache import never_cache

from portal.api.endpoints import api

urlpatterns, _library, app_name = api.urls
for _route in urlpatterns:
    # A token opens the API, and a session does not.
    _route.callback = login_not_required(never_cache(_route.callback))  # type: ignore[type-var]
