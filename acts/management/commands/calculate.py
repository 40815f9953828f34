import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from django.core.management.base import CommandError, CommandParser

from acts.documents.opened_acts import OpenedAct
from billing.management.base import SaldoCommand, add_read_options, read_options
from billing.pricing.case_export import CASE_FILE
from billing.readers.case_file import CaseFile, read_case_file
from billing.readers.case_tables import load_case
from billing.readers.table import Source
from billing.rules import taxes
from billing.rules.calculation import calculate
from billing.rules.lines import ITEM_TITLES, Item
from billing.rules.report import AMOUNTS, report


class Command(SaldoCommand):
    help = "Settle one month from a case file, or recompute an act from its PDF. Needs no database."
    requires_system_checks = ()

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("case", type=Path, help="a case file (TOML) or an act (PDF)")
        parser.add_argument("--meter", type=Path, help="meter data to use instead of the case's")
        parser.add_argument("--prices", type=Path, help="prices to use instead of the case's")
        parser.add_argument("--json", action="store_true", help="print JSON")
        add_read_options(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        path: Path = options["case"]
        source = Source.from_path(path)
        act = OpenedAct.from_pdf(source) if source.content.startswith(b"%PDF") else None
        file = read_case_file(act.open_file(CASE_FILE) if act else source)
        case = load_case(
            file,
            open_file=act.open_file if act else lambda name: Source.from_path(path.parent / name),
            options=read_options(options),
            meter=options["meter"] and Source.from_path(options["meter"]),
            prices=options["prices"] and Source.from_path(options["prices"]),
            warn=lambda warning: self.stderr.write(str(warning)),
        )
        self._warn_of_stale_taxes(file)

        result = report(calculate(case))
        differences = act.differences(result) if act else []
        if options["json"]:
            verdict = {"agrees": not differences, "differences": differences} if act else {}
            self.stdout.write(json.dumps(result | verdict, ensure_ascii=False, indent=2))
        else:
            self.stdout.write("\n".join(_as_text(result)))
            if act and not differences:
                self.stdout.write("\nThe act agrees with its attachments.")
        if differences:
            raise CommandError("\n  ".join(["The act does not agree:", *differences]))

    def _warn_of_stale_taxes(self, file: CaseFile) -> None:
        if file.assumed_taxes and file.facts.tax_date > taxes.KNOWN_UNTIL:
            self.stderr.write(
                f"Tax rates are known until {taxes.KNOWN_UNTIL}, and were assumed unchanged. "
                f"To be sure, give {', '.join(sorted(file.assumed_taxes))} under [rates]."
            )


def _as_text(result: Mapping[str, Any]) -> Iterator[str]:
    yield f"{result['offer']}, {result['month']}: {result['hours']} hours"
    yield f"import {result['import_kwh']} kWh, export {result['export_kwh']} kWh\n"
    yield f"{'':<10}{'days':<8}{'quantity':>13}{'unit price':>14}{'UAH':>13}"
    for line in result["lines"]:
        days = f"{line['first_day'][-2:]}-{line['last_day'][-2:]}"
        figures = f"{line['quantity']:>13}{line['unit_price'] or '':>14}{line['amount']:>13}"
        title = ITEM_TITLES[Item(line["item"])]
        yield f"{line['section']:<10}{days:<8}{figures}  {title} {line['eic']}".rstrip()
    yield ""
    for name in AMOUNTS:
        yield f"{name:<45}{result[name]:>13}"
