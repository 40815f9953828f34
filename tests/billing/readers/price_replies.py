"""The price services' replies, built from their descriptions. The prices are invented."""

from datetime import UTC, datetime, timedelta
from decimal import Decimal
from zoneinfo import ZoneInfo

from tests.billing.readers.saves import as_xls, hours

UKRAINE = "10Y1001C--000182"
NO_DATA = (
    "<Acknowledgement_MarketDocument xmlns='urn:a'><Reason><code>999</code>"
    "<text>No matching data found for Data item</text></Reason></Acknowledgement_MarketDocument>"
)


def kopecks(day, hour):
    return 1_000_000 + day.day * 10_000 + hour * 101


def day_prices(day):
    return [Decimal(kopecks(*at)).scaleb(-2) for at in hours(day)]


def month_file(first, days, title="Погодинні ціни купівлі-продажу електроенергії"):
    count = 25 if first.month == 10 else 24
    head = [[title], ["", *range(1, count + 1)], ["", *["грн/МВт.год"] * count]]
    rows = [[n + 1, *day_prices(first + timedelta(days=n))] for n in range(days)]
    return as_xls({"Ціна_ВДР": [*head, [1, *[7] * 24]], "Ціна_РДН": head + rows})


def day_file(day, name="file.xls"):
    header = ["Година", "Ціна, грн/МВт.год", "Обсяг продажу, МВт.год", "Заявлений обсяг, МВт.год"]
    texts = [f"{p:,}".replace(",", " ").replace(".", ",") for p in day_prices(day)] if day else []
    rows = [[f"{n:02}:00", price, "2 900,1", "3 000,0"] for n, price in enumerate(texts, 1)]
    return as_xls({"a": [header, *rows]}, name)


def a44(day, points=None, *, resolution="PT60M", curve="A03"):
    start = datetime(day.year, day.month, day.day, tzinfo=ZoneInfo("Europe/Kyiv"))
    edges = [f"{at.astimezone(UTC):%Y-%m-%dT%H:%MZ}" for at in (start, start + timedelta(days=1))]
    listed = "".join(
        f"<Point><position>{position}</position><price.amount>{price}</price.amount></Point>"
        for position, price in points or enumerate(day_prices(day), 1)
    )
    return (
        "<Publication_MarketDocument xmlns='urn:a'><type>A44</type><TimeSeries>"
        f"<in_Domain.mRID>{UKRAINE}</in_Domain.mRID><currency_Unit.name>UAH</currency_Unit.name>"
        f"<price_Measure_Unit.name>MWH</price_Measure_Unit.name><curveType>{curve}</curveType>"
        f"<Period><timeInterval><start>{edges[0]}</start><end>{edges[1]}</end></timeInterval>"
        f"<resolution>{resolution}</resolution>{listed}</Period></TimeSeries>"
        "</Publication_MarketDocument>"
    )
