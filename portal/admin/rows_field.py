"""A form field for a short list of records, as a table with a few rows to spare."""

from collections.abc import Mapping
from typing import Any

from django import forms
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString
from django.utils.translation import gettext as _

Records = list[dict[str, Any]]


class RowsWidget(forms.Widget):
    use_fieldset = True

    def __init__(self, columns: Mapping[str, forms.Field], rows: int) -> None:
        super().__init__()
        self.columns, self.rows = columns, rows

    def value_from_datadict(self, data: Any, files: Any, name: str) -> Records:
        rows = (
            {key: data.get(f"{name}-{n}-{key}", "") for key in self.columns}
            for n in range(self.rows)
        )
        return [row for row in rows if any(row.values())]

    def value_omitted_from_data(self, data: Any, files: Any, name: str) -> bool:
        return False

    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> SafeString:
        records = [value] if isinstance(value, dict) else list(value or ())
        records += [{}] * (self.rows - len(records))
        return format_html(
            '<table class="rows-field"><tr>{}</tr>{}</table>',
            format_html_join("", "<th>{}</th>", ([field.label] for field in self.columns.values())),
            format_html_join(
                "", "<tr>{}</tr>", ([self._cells(f"{name}-{n}", r)] for n, r in enumerate(records))
            ),
        )

    def _cells(self, prefix: str, record: Mapping[str, Any]) -> SafeString:
        inputs = (
            [field.widget.render(f"{prefix}-{key}", record.get(key), {"aria-label": field.label})]
            for key, field in self.columns.items()
        )
        return format_html_join("", "<td>{}</td>", inputs)


class RowsField(forms.Field):
    """With one row its value is a single record, or `None`."""

    def __init__(self, columns: Mapping[str, forms.Field], *, rows: int, **kwargs: Any) -> None:
        super().__init__(widget=RowsWidget(columns, rows), required=False, **kwargs)
        self.columns, self.rows = columns, rows

    def clean(self, value: Records) -> Records | dict[str, Any] | None:
        records = [self._clean_row(number, row) for number, row in enumerate(value, 1)]
        return records if self.rows > 1 else next(iter(records), None)

    def has_changed(self, initial: Any, data: Any) -> bool:
        before = [initial] if isinstance(initial, dict) else initial or []
        return bool([{key: str(row[key]) for key in self.columns} for row in before] != data)

    def _clean_row(self, number: int, row: dict[str, Any]) -> dict[str, Any]:
        cleaned = {}
        for key, field in self.columns.items():
            try:
                cleaned[key] = field.clean(row[key])
            except forms.ValidationError as error:
                facts = {"row": number, "column": field.label, "problem": error.messages[0]}
                raise forms.ValidationError(
                    _("Row %(row)s, %(column)s: %(problem)s") % facts
                ) from None
        return cleaned
