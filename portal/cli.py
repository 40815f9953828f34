"""The `saldo` command: Django's management commands, wherever Saldo is installed."""

import os
import sys


def main() -> None:
    is_demo = sys.argv[1:2] == ["demo"] or sys.argv[1:3] == ["help", "demo"]
    usual = "demo" if is_demo else "local"
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", f"portal.settings.{usual}")
    try:
        from django.core.management import execute_from_command_line  # noqa: PLC0415
    except ImportError:
        sys.exit("Django is not installed here. Run `make setup`, then `. .venv/bin/activate`.")
    execute_from_command_line(sys.argv)
