from django.contrib.admin.apps import AdminConfig


class SaldoAdminConfig(AdminConfig):
    default_site = "portal.admin_site.SaldoAdminSite"
