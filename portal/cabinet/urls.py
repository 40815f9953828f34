from django.urls import path, register_converter

from billing.rules.hours import Month
from portal.cabinet import acts, hours, overview


class MonthConverter:
    regex = r"\d{4}-\d{2}"

    def to_python(self, value: str) -> Month:
        return Month.parse(value)

    def to_url(self, value: Month) -> str:
        return str(value)


register_converter(MonthConverter, "month")

app_name = "cabinet"
urlpatterns = [
    path("", overview.overview, name="overview"),
    path("acts/", acts.act_list, name="acts"),
    path("acts/<slug:number>/", acts.act_detail, name="act"),
    path("acts/<slug:number>/act.pdf", acts.act_pdf, name="act-pdf"),
    path("acts/<slug:number>/evidence.pdf", acts.evidence_pdf, name="evidence"),
    path("acts/<slug:number>/sign/", acts.sign, name="sign"),
    path("acts/<slug:number>/object/", acts.object_to, name="object"),
    path("hours/", hours.latest, name="latest-hours"),
    path("hours/<slug:eic>/<month:month>/", hours.month_page, name="hours"),
    path("hours/<slug:eic>/<month:month>/hours.csv", hours.as_csv, name="hours-csv"),
    path("hours/<slug:eic>/<month:month>/hours.xlsx", hours.as_xlsx, name="hours-xlsx"),
]
