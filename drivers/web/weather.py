"""The outdoor temperature's forecast, from Open-Meteo or met.no, and Open-Meteo's irradiance and archive."""

from datetime import datetime, timedelta

from controller.core import DAY_S, HOUR_S, Knowledge, Series
from controller.errors import InputError
from controller.settings.feeds import WeatherService
from drivers.feeds.options import Kind, ReadOptions
from drivers.feeds.shapes import parse_payload
from drivers.web.client import USER_AGENT, Client
from drivers.web.feed import Update, clipped, first_gap_s

_KEY = "feeds.weather"
_URLS = {
    "open_meteo": "https://api.open-meteo.com/v1/forecast",
    "met_no": "https://api.met.no/weatherapi/locationforecast/2.0/compact",
}
_ARCHIVE_URL = "https://archive-api.open-meteo.com/v1/archive"
_OPTIONS = ReadOptions(default_timezone="UTC", prefix=f"{_KEY}.")
# Every forecast is cut to this length, so after a restart the end of the stored one tells its age.
_AHEAD_S, _CUT_GRID_S = 3 * DAY_S, 300.0
_MOST_PAST_DAYS = 1100  # so that the reply stays within its size


class WeatherFeed:
    def __init__(self, service: WeatherService, wants_sun: bool = False) -> None:
        self._service, self._refresh_s = service, service.refresh_minutes * 60
        contact = ", longitude and contact" if service.contact else " and longitude"
        self._client = Client(_KEY, service, f"check {_KEY}.latitude{contact}")
        self._asked = False
        self._brings_sun = wants_sun and service.provider == "open_meteo"
        self._forecast, self._modified = Series.empty(), ""
        self._sun: tuple[Series | None, str | None] = None, None

    def is_due(self, known: Knowledge, now: datetime) -> bool:
        age_s = now.timestamp() + _AHEAD_S - first_gap_s(known.weather, now.timestamp())
        lacks_sun = self._brings_sun and known.irradiance.at(now.timestamp()) is None
        return self._asked or lacks_sun or not 0 <= age_s < self._refresh_s

    def fetch(self, known: Knowledge, now: datetime) -> Update:
        self._asked = True
        service, now_s = self._service, now.timestamp()
        headers = {"User-Agent": f"{USER_AGENT} {service.contact}"} if service.contact else {}
        if self._modified:
            headers["If-Modified-Since"] = self._modified
        query = self._query() | ({"forecast_days": "4"} if service.provider == "open_meteo" else {})
        with self._client.reading():
            reply = self._client.send(service.url or _URLS[service.provider], query, headers, (304,))
        with self._client.reading(expires_s := reply.wait_s("expires")):
            forecast = self._forecast if reply.status == 304 else _parsed(reply.body, "weather")
            if not len(forecast.between(now_s, now_s + DAY_S)):
                self._modified = ""
                raise InputError("holds no temperature for the coming day; check this machine's clock")
        if reply.status != 304:
            modified = reply.headers.get("last-modified", "")
            self._forecast, self._modified = forecast, modified if modified.isascii() else ""
            self._sun = _sun(reply.body) if self._brings_sun else (None, None)
        sun, problem = self._sun
        span_s = now_s // HOUR_S * HOUR_S, now_s // _CUT_GRID_S * _CUT_GRID_S + _AHEAD_S
        retired = service.provider == "met_no" and reply.status == 203
        return Update(
            max(self._refresh_s, expires_s),
            weather=clipped(forecast, *span_s),
            irradiance=clipped(sun, *span_s) if sun else None,
            problem="met.no is about to retire this interface; upgrade heatflex" if retired else problem,
        )

    def past(self, start: datetime, end: datetime) -> tuple[Series, Series]:
        """The temperatures and any irradiance, from Open-Meteo's archive. Its days are those of UTC."""
        last = min(end, start + timedelta(_MOST_PAST_DAYS))
        query = self._query() | {"start_date": f"{start:%Y-%m-%d}", "end_date": f"{last:%Y-%m-%d}"}
        with self._client.reading():
            body = self._client.send(_archive_url(self._service.url), query).body
            sun = _sun(body)[0] if self._brings_sun else None
            return _parsed(body, "weather"), sun or Series.empty()

    def _query(self) -> dict[str, str]:
        service = self._service
        latitude, longitude = (f"{degrees:.4f}" for degrees in (service.latitude, service.longitude))
        if service.provider == "met_no":
            query, height = {"lat": latitude, "lon": longitude}, "altitude"
        else:
            query, height = {"latitude": latitude, "longitude": longitude}, "elevation"
            hourly = "temperature_2m" + ",shortwave_radiation" * self._brings_sun
            query |= {"hourly": hourly, "timeformat": "unixtime"}
        return query if service.altitude_m is None else query | {height: f"{service.altitude_m:.0f}"}


def _archive_url(url: str | None) -> str:
    """A server of the user's own is asked for its own archive, and never the public one."""
    if url is None or url == _URLS["open_meteo"]:
        return _ARCHIVE_URL
    return url.removesuffix("forecast") + "archive" if url.endswith("/forecast") else url


def _sun(body: bytes) -> tuple[Series | None, str | None]:
    """The irradiance, or why there is none. The temperatures are good without it."""
    try:
        sun = _parsed(body, "irradiance")
    except InputError as error:
        return None, f"no irradiance: {error}"
    return (sun, None) if len(sun) else (None, "holds no irradiance")


def _parsed(body: bytes, kind: Kind) -> Series:
    try:
        return parse_payload(body, kind, _OPTIONS)
    except InputError as error:  # the reader's advice names options that these services have no need of
        raise InputError(f"{str(error).partition('; ')[0]}; check {_KEY}.url") from None
