from zoneinfo import ZoneInfo, available_timezones

from django import forms
from django.utils.translation import gettext_lazy as _

from billing.loading import LOADERS
from billing.models.fields import MonthFormField
from billing.readers.headers import Edge, Unit
from billing.readers.options import ReadOptions
from billing.readers.table import Source
from billing.rules.codes import checked_eic
from billing.wording import as_validation_error

_MAX_MEGABYTES = 50
_FROM_HEADER = ("", _("as the header says"))


class UploadForm(forms.Form):
    kind = forms.ChoiceField(label=_("Contents"), choices=[(kind, kind.label) for kind in LOADERS])
    file = forms.FileField(
        label=_("File"),
        help_text=_(
            "CSV with the columns eic, date, hour, import_kwh, export_kwh; or date, hour, price."
        ),
    )
    eic = forms.CharField(
        label=_("EIC"), required=False, help_text=_("Only for meter data without an EIC column.")
    )
    month = MonthFormField(
        label=_("Month"),
        required=False,
        help_text=_("Leave empty to load every month in the file."),
    )
    unit = forms.TypedChoiceField(
        label=_("Volumes are in"),
        choices=[_FROM_HEADER, (Unit.KWH, _("kWh")), (Unit.MWH, _("MWh")), (Unit.KW, _("kW"))],
        coerce=Unit,
        empty_value=None,
        required=False,
    )
    stamped_at = forms.TypedChoiceField(
        label=_("A timestamp marks"),
        choices=[
            _FROM_HEADER,
            (Edge.START, _("the start of its interval")),
            (Edge.END, _("the end of its interval")),
        ],
        coerce=Edge,
        empty_value=None,
        required=False,
    )
    time_zone = forms.TypedChoiceField(
        label=_("Timestamps are in"),
        choices=lambda: [
            (z, z) for z in sorted(available_timezones()) if z.startswith(("Eur", "UTC"))
        ],
        coerce=ZoneInfo,
        initial="Europe/Kyiv",
    )

    def clean_eic(self) -> str:
        with as_validation_error():
            return checked_eic(self.cleaned_data["eic"]) if self.cleaned_data["eic"] else ""

    def clean_file(self) -> Source:
        file = self.cleaned_data["file"]
        if (file.size or 0) > _MAX_MEGABYTES * 2**20:
            message = _("A file above %(size)s MB is loaded from the command line.")
            raise forms.ValidationError(message % {"size": _MAX_MEGABYTES})
        return Source(str(file.name), file.read())

    def options(self) -> ReadOptions:
        names = ("eic", "month", "unit", "stamped_at", "time_zone")
        return ReadOptions(**{name: self.cleaned_data[name] for name in names})
