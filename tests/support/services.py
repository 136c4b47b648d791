"""The price and weather services, each answering in its own shape from made-up data."""

import json
from datetime import UTC, datetime
from urllib.parse import urlencode

from tests.support.web import Server

TOKEN = "f3a9c2d1-token-that-is-long-enough-to-be-cut-off-in-a-message-77e0b4"
_KEYS = {
    "energy_charts": {"zone": "DE-LU"},
    "awattar": {"country": "at"},
    "octopus": {"product": "AGILE-24-10-01", "region": "C"},
    "tibber": {},
    "entsoe": {"zone": "10YNL----------L"},
}
PRICE_PROVIDERS = list(_KEYS)


def _zulu(seconds, form="%Y-%m-%dT%H:%M:%SZ"):
    return datetime.fromtimestamp(seconds, UTC).strftime(form)


def _seconds(text):
    return datetime.fromisoformat(text).timestamp()


class Market(Server):
    """Has `cents` per kWh, or None, for each quarter-hour from `start`."""

    def __init__(self, provider, start, cents):
        super().__init__(getattr(self, f"_{provider}"))
        self.provider, self.start_s, self.cents = provider, int(start.timestamp()), cents

    def sections(self, **more):
        currency = "GBP" if self.provider == "octopus" else "EUR"
        prices = {"provider": self.provider, "url": self.url, **_KEYS[self.provider], **more}
        return {"feeds.prices": prices, "site.currency": currency}

    def _rows(self, from_s=0, until_s=2**40):
        rows = ((self.start_s + 900 * n, cents) for n, cents in enumerate(self.cents))
        return [(at_s, cents) for at_s, cents in rows if from_s <= at_s < until_s]

    def _energy_charts(self, request):
        rows = self._rows(int(request.query["start"]), int(request.query["end"]) + 1)
        if request.query["bzn"] != "DE-LU":
            return 400, "no such zone", {}
        if not rows:
            return 404, "no content available", {}
        prices = [cents and cents * 10 for _, cents in rows]
        return {"unix_seconds": [at_s for at_s, _ in rows], "price": prices, "unit": "EUR / MWh"}

    def _awattar(self, request):
        rows = self._rows(int(request.query["start"]) / 1000, int(request.query["end"]) / 1000)
        data = [
            {"start_timestamp": s * 1000, "end_timestamp": (s + 900) * 1000, "marketprice": cents * 10}
            for s, cents in rows
        ]
        return {"object": "list", "data": [row | {"unit": "Eur/MWh"} for row in data]}

    def _octopus(self, request):
        tariff = "/products/AGILE-24-10-01/electricity-tariffs/E-1R-AGILE-24-10-01-C/standard-unit-rates/"
        if request.path != tariff:
            return 404, {"detail": "Not found."}, {}
        query, page = request.query, int(request.query.get("page", 1))
        rows = self._rows(_seconds(query["period_from"]), _seconds(query["period_to"]))[::-1]
        results = [
            {
                "value_exc_vat": p / 1.05,
                "value_inc_vat": p,
                "valid_from": _zulu(s),
                "valid_to": _zulu(s + 900),
            }
            for s, p in rows[(page - 1) * 100 : page * 100]
        ]
        following = f"{self.url}{tariff}?{urlencode(query | {'page': page + 1})}"
        return {"count": len(rows), "next": following if len(rows) > page * 100 else None, "results": results}

    def _tibber(self, request):
        if request.headers["Authorization"] != f"Bearer {TOKEN}":
            return 400, {"errors": [{"message": "invalid token"}]}, {}
        query = json.loads(request.body)["query"]
        assert "priceInfo(resolution: QUARTER_HOURLY)" in query
        assert query.count("{") == query.count("}")
        rows = [
            {"startsAt": _zulu(s), "currency": "EUR", "total": c and c / 100, "energy": c and c / 400}
            for s, c in self._rows()
        ]
        rows = [{key: value for key, value in row.items() if key in query} for row in rows]
        subscription = {"priceInfo": {"today": rows[:96], "tomorrow": rows[96:]}}
        return {"data": {"viewer": {"homes": [{"currentSubscription": subscription}]}}}

    def _entsoe(self, request):
        query = request.query
        if query["securityToken"] != TOKEN:
            return 401, "<html>Unauthorized</html>", {}
        assert (query["documentType"], query["in_Domain"]) == ("A44", query["out_Domain"])
        span = (_seconds(f"{query[key][:8]}T{query[key][8:]}Z") for key in ("periodStart", "periodEnd"))
        if not (rows := self._rows(*span)):
            return acknowledgement("No matching data found for Data item ENERGY_PRICES")
        points = "".join(
            f"<Point><position>{n + 1}</position><price.amount>{cents * 10}</price.amount></Point>"
            for n, (_, cents) in enumerate(rows)
            if n == 0 or cents != rows[n - 1][1]
        )
        start, end = (_zulu(seconds, "%Y-%m-%dT%H:%MZ") for seconds in (rows[0][0], rows[-1][0] + 900))
        return (
            '<Publication_MarketDocument xmlns="urn:iec62325.351:tc57wg16:451-3:publicationdocument:7:3">'
            "<TimeSeries><currency_Unit.name>EUR</currency_Unit.name><curveType>A03</curveType>"
            "<price_Measure_Unit.name>MWH</price_Measure_Unit.name>"
            f"<Period><timeInterval><start>{start}</start><end>{end}</end></timeInterval>"
            f"<resolution>PT15M</resolution>{points}</Period></TimeSeries></Publication_MarketDocument>"
        )


def acknowledgement(reason):
    root = "Acknowledgement_MarketDocument"
    return f"<{root}><Reason><code>999</code><text>{reason}</text></Reason></{root}>"


def open_meteo(start, temperatures, unit="°C"):
    times = [int(start.timestamp()) + 3600 * n for n in range(len(temperatures))]
    return {
        "utc_offset_seconds": 0,
        "hourly_units": {"time": "unixtime", "temperature_2m": unit},
        "hourly": {"time": times, "temperature_2m": temperatures},
    }


def met_no(start, temperature_at):
    """Hourly for two days, then every six hours up to the ninth."""
    steps = [
        {
            "time": _zulu(start.timestamp() + 3600 * hour),
            "data": {"instant": {"details": {"air_temperature": temperature_at(hour)}}},
        }
        for hour in (*range(48), *range(48, 216, 6))
    ]
    return {"type": "Feature", "properties": {"timeseries": steps}}
