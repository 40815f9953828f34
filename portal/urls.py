from django.contrib import admin
from django.urls import include, path

from portal.accounts.views import invitation
from portal.cabinet.overview import home

urlpatterns = [
    path("", home, name="home"),
    path("cabinet/<uuid:consumer>/", include("portal.cabinet.urls")),
    path("invitation/<str:token>/", invitation, name="invitation"),
    path("accounts/", include("allauth.urls")),
    path("admin/", admin.site.urls),
]
