"""What Saldo's commands share: plain errors, and the options of the readers."""

import argparse
from typing import Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.db import OperationalError

from billing.readers.headers import Edge, Unit
from billing.readers.options import ReadOptions
from billing.rules.hours import KYIV, Month
from billing.rules.messages import Refusal


class SaldoCommand(BaseCommand):
    def execute(self, *args: Any, **options: Any) -> str | None:
        try:
            return super().execute(*args, **options)
        except Refusal as refusal:
            raise CommandError(str(refusal)) from refusal
        except OperationalError as error:
            raise CommandError(f"The database cannot be reached: {error}") from error


def month_argument(text: str) -> Month:
    try:
        return Month.parse(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from error


def _zone_argument(text: str) -> ZoneInfo:
    try:
        return ZoneInfo(text)
    except (ZoneInfoNotFoundError, ValueError, OSError) as error:
        raise argparse.ArgumentTypeError(f"{text!r} is not a zone like Europe/Kyiv") from error


def add_read_options(parser: CommandParser) -> None:
    group = parser.add_argument_group("what a file's header may not say")
    group.add_argument("--stamped-at", type=Edge, choices=Edge, help="what a timestamp marks")
    group.add_argument("--unit", type=Unit, choices=Unit, help="unit of the volumes")
    group.add_argument("--time-zone", type=_zone_argument, default=KYIV, help="of local timestamps")


def read_options(options: dict[str, Any], **known: Any) -> ReadOptions:
    given = {name: options[name] for name in ("stamped_at", "unit", "time_zone")}
    return ReadOptions(**given, **known)
