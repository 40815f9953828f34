"""Opening an act's PDF, and comparing what it says and carries with a calculation."""

import csv
import json
import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from io import BytesIO, StringIO
from typing import Any

from pydantic import BaseModel
from pypdf import PdfReader

from acts.documents import page_text, print_check
from acts.documents.attachments import ACCOUNT_FILE, CHANGES_FILE, RESULT_FILE
from billing.pricing.case_export import CASE_FILE
from billing.readers.case_file import blamed_on, read_case_file
from billing.readers.errors import UnreadableFile
from billing.readers.table import Source
from billing.rules.case import CaseFacts
from billing.rules.messages import _
from billing.rules.totals import Totals

# A damaged file gets one plain message from us, not a page of warnings from the parser.
logging.getLogger("pypdf").setLevel(logging.CRITICAL)


class _SetAgainst(BaseModel):
    day: str
    amount: Decimal


class _Account(BaseModel):
    against: list[_SetAgainst]
    consumer_pays: Decimal
    supplier_pays: Decimal
    debt_left: Decimal


@dataclass(frozen=True)
class OpenedAct:
    name: str
    files: Mapping[str, bytes]
    text: str
    rows: Sequence[page_text.Row] = ()

    @classmethod
    def from_pdf(cls, source: Source) -> "OpenedAct":
        try:
            reader = PdfReader(BytesIO(source.content))
            files = {name: versions[0] for name, versions in reader.attachments.items()}
            rows = page_text.rows(source.content)
        except Exception as error:  # the parsers raise all sorts of errors on a damaged file
            cause = _("this PDF is damaged (%(error)s).", error=error)
            raise UnreadableFile.at(source.name, None, cause) from error
        text = "\n".join(" ".join(cell.text for cell in row) for row in rows)
        return cls(source.name, files, text, rows)

    def open_file(self, name: str) -> Source:
        if name not in self.files:
            cause = _("it has no attachment “%(name)s”. Is it an act from Saldo?", name=name)
            raise UnreadableFile.at(self.name, None, cause)
        return Source(f"{self.name}: {name}", self.files[name])

    def differences(
        self,
        computed: Mapping[str, Any],
        *,
        corrected: Totals | None = None,
        phrases: Sequence[str] = (),
    ) -> list[str]:
        """Where the act departs from `computed`: in its attached result, or on its pages.

        Whoever has the act's record can add what it `corrected`, and `phrases` that it must hold.
        """
        stated = self._stated()
        expected = print_check.Expected(
            facts=self._facts(),
            computed=computed,
            changes=self._changes(),
            account=self.account(),
            corrected=corrected,
            phrases=phrases,
        )
        return [
            *(
                f"{key}: the act says {stated[key]}, the calculation gives {computed.get(key)}"
                for key in stated
                if key != "lines" and stated[key] != computed.get(key)
            ),
            *(["the lines differ"] if stated["lines"] != computed["lines"] else []),
            *print_check.differences(self.rows, expected),
        ]

    def _stated(self) -> dict[str, Any]:
        source = self.open_file(RESULT_FILE)
        try:
            stated = json.loads(source.content)
        except ValueError:
            stated = None
        if not isinstance(stated, dict) or not stated.keys() >= {"lines", "balance"}:
            raise UnreadableFile.at(source.name, None, _("this is not the result of an act."))
        return stated

    def account(self) -> dict[str, Any] | None:
        if ACCOUNT_FILE not in self.files:
            return None
        source = self.open_file(ACCOUNT_FILE)
        with blamed_on(source.name):
            _Account.model_validate_json(source.content)
        account: dict[str, Any] = json.loads(source.content)
        return account

    def _facts(self) -> CaseFacts:
        return read_case_file(self.open_file(CASE_FILE)).facts

    def _changes(self) -> list[dict[str, str]] | None:
        if CHANGES_FILE not in self.files:
            return None
        text = self.files[CHANGES_FILE].decode(errors="replace")
        return list(csv.DictReader(StringIO(text)))
