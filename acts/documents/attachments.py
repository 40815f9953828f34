"""The files inside an act's PDF, from which anybody can recompute it."""

import csv
import json
from collections.abc import Iterable
from io import StringIO

from acts.documents.act_content import hours_changed_by
from acts.models import Act
from billing.models import Settlement
from billing.pricing.case_export import case_files
from billing.pricing.cases import settled_case
from billing.rules.case import Case
from billing.rules.changes import ChangedHour
from billing.rules.money import rounded
from billing.rules.report import summary

RESULT_FILE = "result.json"
CHANGES_FILE = "changes.csv"
ACCOUNT_FILE = "account.json"


def attachments_for(settlement: Settlement, case: Case | None = None) -> dict[str, bytes]:
    """`case` is its `settled_case`, for whoever has read many at once."""
    result = summary(
        settlement.facts,
        settlement.totals,
        import_kwh=settlement.import_kwh,
        export_kwh=settlement.export_kwh,
        lines=settlement.lines,
    )
    stated = json.dumps(result, ensure_ascii=False, indent=2).encode()
    files = case_files(case or settled_case(settlement)) | {RESULT_FILE: stated}
    if settlement.corrects:
        files[CHANGES_FILE] = _changes_csv(hours_changed_by(settlement, settlement.corrects))
    return files


def attachments_of(act: Act, case: Case | None = None) -> dict[str, bytes]:
    """Its settlement's, and what it sets off against other months, if anything."""
    files = attachments_for(act.settlement, case)
    if account := act.particulars.get("account"):
        files[ACCOUNT_FILE] = json.dumps(account, ensure_ascii=False, indent=2).encode()
    return files


def _changes_csv(hours: Iterable[ChangedHour]) -> bytes:
    columns = {
        "import_kwh": "metered_import",
        "export_kwh": "metered_export",
        "declared_kwh": "declared_kwh",
        "price": "day_ahead_price",
    }
    text = StringIO()
    writer = csv.writer(text)
    titles = [f"{title}_{when}" for title in columns for when in ("before", "after")]
    writer.writerow(["eic", "date", "hour", *titles, "cost_uah"])
    for one in hours:
        values = [
            getattr(side, n, None) for n in columns.values() for side in (one.before, one.after)
        ]
        writer.writerow([one.eic, *one.hour, *values, rounded(one.cost, 6)])
    return text.getvalue().encode()
