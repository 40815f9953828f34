from django.urls import path

from portal import urls
from portal.demo import keys, mailroom

urlpatterns = [
    path("demo/mail/", mailroom.inbox, name="demo-mail"),
    path("demo/mail/<str:key>/", mailroom.letter, name="demo-letter"),
    path("demo/keys/", keys.desk, name="demo-keys"),
    *urls.urlpatterns,
]
