"""Services that hold a past of made-up prices and weather, within the limits that their providers state."""

import json
import re
from base64 import b64decode
from contextlib import closing
from datetime import UTC, date, datetime

from controller.accounting.ledger import StepRecord
from controller.core import instant
from drivers.state.database import Database
from drivers.state.store import MIGRATIONS
from tests.support.services import TOKEN, Market, acknowledgement, open_meteo
from tests.support.web import Server

_TIBBER = {"QUARTER_HOURLY": (900, 672), "HOURLY": (3600, 744)}  # a slot, and the most in a reply
_RANGE = re.compile(r'priceInfoRange\(resolution: (\w+), first: (\d+), after: "([^"]+)"\) \{nodes \{')


def cents_at(seconds):
    """The same within an hour, and on no two days of a week."""
    return 20 + seconds // 3600 % 24 + seconds // 86400 % 7 / 10


def outdoor_c_at(seconds):
    return float(seconds // 86400 % 11)


class PastMarket(Market):
    """Has `cents_at` from `start` to `end`. Tibber's quarter-hours begin only at `fine_from`."""

    def __init__(self, provider, start, end, fine_from=None):
        quarters = range(int(start.timestamp()), int(end.timestamp()), 900)
        super().__init__(provider, start, [cents_at(at_s) for at_s in quarters])
        self._fine_from_s = (fine_from or start).timestamp()

    def _tibber(self, request):
        if request.headers["Authorization"] != f"Bearer {TOKEN}":
            return 400, {"errors": [{"message": f"invalid token {request.headers['Authorization']}"}]}, {}
        resolution, first, cursor = _RANGE.search(json.loads(request.body)["query"]).groups()
        slot_s, most = _TIBBER[resolution]
        after_s = datetime.fromisoformat(b64decode(cursor).decode()).timestamp()
        count = min(int(first), most)
        nodes = [
            {"startsAt": instant(at_s).isoformat(), "currency": "EUR", "total": c / 100, "energy": c / 400}
            for at_s, c in self._rows(after_s + 1, after_s + 1 + count * slot_s)
            if at_s % slot_s == 0 and (slot_s == 3600 or at_s >= self._fine_from_s)
        ]
        return {
            "data": {"viewer": {"homes": [{"currentSubscription": {"priceInfoRange": {"nodes": nodes}}}]}}
        }

    def _octopus(self, request):
        """Half-hours. Any outgoing product pays a third."""
        span = (
            datetime.fromisoformat(request.query[key]).timestamp() for key in ("period_from", "period_to")
        )
        share = 1 / 3 if "OUTGOING" in request.path else 1
        results = [
            {
                "value_exc_vat": c * share / 1.05,
                "value_inc_vat": c * share,
                "valid_from": instant(at_s).isoformat(),
                "valid_to": instant(at_s + 1800).isoformat(),
            }
            for at_s, c in self._rows(*span)[::-1]
            if at_s % 1800 == 0
        ]
        assert len(results) <= min(int(request.query.get("page_size", 150)), 1500)
        return {"count": len(results), "next": None, "results": results}

    def _entsoe(self, request):
        start, end = (date.fromisoformat(request.query[key][:8]) for key in ("periodStart", "periodEnd"))
        if (end - start).days > 100:
            return 400, acknowledgement("The number of instances exceeds the allowed maximum"), {}
        return super()._entsoe(request)


class WeatherArchive(Server):
    """Open-Meteo's, whose values are null from `until` on. The sun gives 100 W/m² all day and night."""

    def __init__(self, until):
        super().__init__(self._archive)
        self._until_s = until.timestamp()
        self.section = {
            "provider": "open_meteo",
            "url": f"{self.url}/v1/forecast",
            "latitude": 52,
            "longitude": 5,
        }

    def _archive(self, request):
        if request.path != "/v1/archive" or "forecast_days" in request.query:
            return 400, {"error": True, "reason": "Parameter 'start_date' is out of allowed range"}, {}
        first, last = (date.fromisoformat(request.query[key]) for key in ("start_date", "end_date"))
        start = datetime(first.year, first.month, first.day, tzinfo=UTC)
        times_s = [start.timestamp() + 3600 * hour for hour in range(24 * ((last - first).days + 1))]
        reply = open_meteo(start, [outdoor_c_at(s) if s < self._until_s else None for s in times_s])
        if "shortwave_radiation" in request.query["hourly"]:
            reply["hourly"]["shortwave_radiation"] = [100.0 if s < self._until_s else None for s in times_s]
        return reply


def record_steps(path, starts_s):
    """Hourly steps as the daemon stores them, at `cents_at` and `outdoor_c_at`."""
    rows = [
        vars(StepRecord(instant(s), "mpc", 1.0, None, outdoor_c_at(s), cents_at(s) / 100)) | {"start": s}
        for s in starts_s
    ]
    with closing(Database(path, MIGRATIONS)) as database:
        columns = database.read(lambda c: [row[1] for row in c.execute("PRAGMA table_info(steps)")])
        names = [name for name in columns if name in rows[0]]
        query = f"INSERT INTO steps ({', '.join(names)}) VALUES (:{', :'.join(names)})"
        assert database.transact(lambda connection: connection.executemany(query, rows))
