from django.apps import AppConfig
from django.utils.translation import gettext_lazy as _


class PortalConfig(AppConfig):
    name = "portal"
    verbose_name = _("Access")

    def ready(self) -> None:
        from portal.accounts import trail  # noqa: PLC0415 - it imports the models

        trail.connect()
