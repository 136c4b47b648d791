"""The forecast of the outdoor temperature, from Open-Meteo or met.no."""

from datetime import datetime

from controller.errors import InputError
from controller.inputs.observations import Knowledge
from controller.series import Series
from controller.settings.feeds import WeatherService
from controller.values import DAY_S, HOUR_S
from drivers.feeds.options import ReadOptions
from drivers.feeds.shapes import parse_payload
from drivers.web.client import USER_AGENT, Client
from drivers.web.feed import Update, clipped, first_gap_s

_KEY = "feeds.weather"
_URLS = {
    "open_meteo": "https://api.open-meteo.com/v1/forecast",
    "met_no": "https://api.met.no/weatherapi/locationforecast/2.0/compact",
}
_OPTIONS = ReadOptions(default_timezone="UTC", prefix=f"{_KEY}.")
# Every forecast is cut to this length, so after a restart the end of the stored one tells its age.
_AHEAD_S, _CUT_GRID_S = 3 * DAY_S, 300.0


class WeatherFeed:
    def __init__(self, service: WeatherService) -> None:
        self._service, self._refresh_s = service, service.refresh_minutes * 60
        contact = ", longitude and contact" if service.contact else " and longitude"
        self._client = Client(_KEY, service, f"check {_KEY}.latitude{contact}")
        self._asked = False
        self._forecast, self._modified = Series.empty(), ""

    def is_due(self, known: Knowledge, now: datetime) -> bool:
        age_s = now.timestamp() + _AHEAD_S - first_gap_s(known.weather, now.timestamp())
        return self._asked or not 0 <= age_s < self._refresh_s

    def fetch(self, known: Knowledge, now: datetime) -> Update:
        self._asked = True
        service, now_s = self._service, now.timestamp()
        headers = {"User-Agent": f"{USER_AGENT} {service.contact}"} if service.contact else {}
        if self._modified:
            headers["If-Modified-Since"] = self._modified
        with self._client.reading():
            reply = self._client.send(service.url or _URLS[service.provider], self._query(), headers, (304,))
        with self._client.reading(expires_s := reply.wait_s("expires")):
            forecast = self._forecast if reply.status == 304 else _parsed(reply.body)
            if not len(forecast.between(now_s, now_s + DAY_S)):
                self._modified = ""
                raise InputError("holds no temperature for the coming day; check this machine's clock")
        if reply.status != 304:
            modified = reply.headers.get("last-modified", "")
            self._forecast, self._modified = forecast, modified if modified.isascii() else ""
        retired = service.provider == "met_no" and reply.status == 203
        return Update(
            max(self._refresh_s, expires_s),
            weather=clipped(
                forecast, now_s // HOUR_S * HOUR_S, now_s // _CUT_GRID_S * _CUT_GRID_S + _AHEAD_S
            ),
            problem="met.no is about to retire this interface; upgrade heatflex" if retired else None,
        )

    def _query(self) -> dict[str, str]:
        service = self._service
        latitude, longitude = (f"{degrees:.4f}" for degrees in (service.latitude, service.longitude))
        if service.provider == "met_no":
            query, height = {"lat": latitude, "lon": longitude}, "altitude"
        else:
            query, height = {"latitude": latitude, "longitude": longitude}, "elevation"
            query |= {"hourly": "temperature_2m", "timeformat": "unixtime", "forecast_days": "4"}
        return query if service.altitude_m is None else query | {height: f"{service.altitude_m:.0f}"}


def _parsed(body: bytes) -> Series:
    try:
        return parse_payload(body, "weather", _OPTIONS)
    except InputError as error:  # the reader's advice names options that these services have no need of
        raise InputError(f"{str(error).partition('; ')[0]}; check {_KEY}.url") from None
