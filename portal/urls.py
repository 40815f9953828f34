from django.contrib import admin
from django.urls import include, path

from portal import offers
from portal.accounts.views import invitation
from portal.cabinet.overview import home

urlpatterns = [
    path("", home, name="home"),
    path("cabinet/<uuid:consumer>/", include("portal.cabinet.urls")),
    path("offers/", offers.offer_list, name="offers"),
    path("offers/<slug:code>/", offers.offer_page, name="offer"),
    path("offers/<slug:code>/apply/", offers.apply, name="apply"),
    path("invitation/<str:token>/", invitation, name="invitation"),
    path("", include("portal.signing.urls")),
    path("", include("portal.ops.urls")),
    path("accounts/", include("allauth.urls")),
    path("admin/", admin.site.urls),
]
