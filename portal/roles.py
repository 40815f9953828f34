"""The staff's roles. They are made once; after that a superuser may change them as groups."""

from django.apps import apps
from django.contrib.auth.management import create_permissions
from django.contrib.auth.models import Group, Permission
from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from django.db.models import Q

_EDIT = ("add", "change", "delete")

_HIDDEN = ("user", "group", "permission", "session", "apitoken")
"""Every role may see everything else of Saldo's."""

ROLES: dict[str, dict[str, tuple[str, ...]]] = {
    "Оператор": {
        "act": ("add",),
        "upload": ("add",),
        "email": ("change",),
        "failedtask": ("change",),
        "application": ("change",),
        "request": ("change",),
        "invitation": ("add", "delete"),
        "membership": ("change", "delete"),
        "declaration": ("add",),
        **dict.fromkeys(("consumer", "vatstatus", "contract", "offerchange", "site"), _EDIT),
        **dict.fromkeys(
            ("exemption", "storagemonth", "exceededhour", "monthlyvolume", "reading"), _EDIT
        ),
        **dict.fromkeys(("marketpurchase", "ratetable", "rate", "operator", "calendarday"), _EDIT),
        **dict.fromkeys(("offer", "offerversion", "maketcode"), _EDIT),
    },
    # Whoever can change where money goes (an operator) is not the one who sends it.
    "Бухгалтер": {
        "act": ("add",),
        "entry": ("add",),
        "charge": ("change",),
        "payout": ("change",),
        **dict.fromkeys(("bankline", "invoice", "payoutregister"), ("add", "change")),
        **dict.fromkeys(("ratetable", "rate", "servicestandard"), _EDIT),
    },
    "Підтримка": {
        "cabinet": ("view",),
        "email": ("change",),
        "objection": ("add",),
        "answer": ("add",),
        "thread": ("change",),
    },
}


def install(**_signal: object) -> None:
    executor = MigrationExecutor(connection)
    if executor.migration_plan(executor.loader.graph.leaf_nodes()):
        return
    for app in apps.get_app_configs():  # Django makes each app's only when it comes to that app
        create_permissions(app, verbosity=0)
    ours = Permission.objects.filter(
        content_type__app_label__in=["portal", "acts", "billing", "ops"]
    )
    to_see = Q(codename__startswith="view_") & ~Q(content_type__model__in=_HIDDEN)
    to_see &= ~Q(codename="view_cabinet")
    for name, rights in ROLES.items():
        group, is_new = Group.objects.get_or_create(name=name)
        if is_new:
            codenames = [f"{verb}_{model}" for model, verbs in rights.items() for verb in verbs]
            group.permissions.set(ours.filter(to_see | Q(codename__in=codenames)))
