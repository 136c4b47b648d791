"""Everything that has been heard from outside."""

import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta

from controller.core import DAY_S, HOUR_S, Event, Inputs, Knowledge, Series, Wishes, floats
from controller.errors import InputError
from controller.estimation.former_prices import relabelled_by_match
from controller.estimation.sensors import Sensors
from controller.forecast.price_problems import price_problems
from controller.settings.site import Site

KEPT_DAYS = 14  # of prices and weather, before and after now
MOST_SLOTS = 10_000
MOST_REQUESTS = 32
_COMMANDS = ("set/", "offers/", "event")  # a refused one is a past mishap, not a lasting problem
_COMMAND_SHOWN = timedelta(minutes=15)


class Observations:
    """Each method that takes an input raises `InputError` for a bad one, and then changes nothing."""

    def __init__(self, site: Site, known: Knowledge | None = None) -> None:
        self._site = site
        self.known = known or Knowledge()
        if site.mode == "shadow":  # an earlier `off` could be neither seen nor undone
            self.wish(replace(self.known.wishes, mode="active"))
        self._sensors = Sensors(site)
        self._refusals: dict[str, str] = {}
        self._shown_since: dict[str, datetime] = {}
        self._acceptances: list[str] = []
        self._is_weather_unmarked = False

    def read(self, name: str, value: float, at: datetime, may_rest: bool = False, unit: str = "") -> None:
        """A sensor that sends of its own accord `may_rest` while nothing changes. A polled one may not.

        The value is in heatflex's unit. `unit` is the one that its message stated.
        """
        value = self._sensors.read(name, value, at, may_rest, unit=unit)
        if name == "outdoor_c" and self.known.measured_outdoor.at(at.timestamp()) is None:
            hour_s = at.timestamp() // HOUR_S * HOUR_S
            hour = Series(floats([hour_s]), floats([hour_s + HOUR_S]), floats([value]))
            self.known = replace(self.known, measured_outdoor=_merged(self.known.measured_outdoor, hour, at))

    def count(self, name: str, kwh: float, at: datetime) -> None:
        """A power's reading, by an energy counter."""
        self._sensors.count(name, kwh, at)

    @property
    def implausible(self) -> frozenset[str]:
        """The inputs whose last value this site cannot have."""
        return frozenset(self._sensors.implausible)

    def lift_grid_limit(self) -> None:
        self._sensors["grid_limit_kw"].last = None

    def learn_prices(self, prices: Series, now: datetime) -> None:
        self.known = replace(self.known, prices=_merged(self.known.prices, prices, now))

    def learn_all_in_prices(self, prices: Series, now: datetime) -> None:
        known = relabelled_by_match(self.known, prices)
        self.known = replace(known, all_in_prices=_merged(known.all_in_prices, prices, now))

    def learn_export_prices(self, prices: Series, now: datetime) -> None:
        self.known = replace(self.known, export_prices=_merged(self.known.export_prices, prices, now))

    def learn_weather(self, weather: Series, now: datetime, is_unmarked: bool = False) -> None:
        """One that `is_unmarked` may be in °F, unless it can be held against the outdoor sensor."""
        is_unmarked = is_unmarked and not self._is_outdoor_measured(now)
        if is_unmarked and (doubt := self._doubt_of_unmarked()):
            raise InputError(doubt)
        self.known = replace(self.known, weather=_merged(self.known.weather, weather, now))
        self._is_weather_unmarked = is_unmarked

    def _is_outdoor_measured(self, now: datetime) -> bool:
        stored = self.known.measured_outdoor.between(now.timestamp() - HOUR_S, math.inf)
        return bool(len(stored) or self._sensors["outdoor_c"].fresh(now))

    def _doubt_of_unmarked(self) -> str | None:
        name = self._sensors.in_fahrenheit
        return name and f"states no unit, and {name} is in Fahrenheit; set inputs.weather.unit: F, or C"

    def learn_irradiance(self, irradiance: Series, now: datetime) -> None:
        self.known = replace(self.known, irradiance=_merged(self.known.irradiance, irradiance, now))

    def learn_pv_forecast(self, pv_kw: Series, now: datetime) -> None:
        self.known = replace(self.known, pv_forecast=_merged(self.known.pv_forecast, pv_kw, now))

    def request(self, event: Event, now: datetime) -> None:
        if not self._site.demand_response.accept_requests:
            raise InputError("demand_response.accept_requests is false")
        if event.end <= now:
            raise InputError(f"request {event.id} has already ended")
        others = [other for other in self.known.requests if other.id != event.id and other.end > now]
        if len(others) >= MOST_REQUESTS:
            raise InputError(f"{MOST_REQUESTS} requests are already waiting")
        ordered = sorted([*others, event], key=_order)
        self.known = replace(self.known, requests=tuple(ordered))

    def replace_requests(self, prefix: str, events: Sequence[Event], now: datetime) -> None:
        """A source's whole set: its earlier requests, with ids from `prefix`, give way to the nearest."""
        if events and not self._site.demand_response.accept_requests:
            raise InputError("demand_response.accept_requests is false")
        current = (other for other in self.known.requests if other.end > now)
        others = [other for other in current if not other.id.startswith(prefix)]
        coming = sorted((event for event in events if event.end > now), key=_order)
        ordered = sorted([*others, *coming[: max(MOST_REQUESTS - len(others), 0)]], key=_order)
        self.known = replace(self.known, requests=tuple(ordered))

    def cancel_request(self, request_id: str) -> None:
        kept = tuple(request for request in self.known.requests if request.id != request_id)
        self.known = replace(self.known, requests=kept)

    def wish(self, wishes: Wishes) -> None:
        self.known = replace(self.known, wishes=wishes)

    def accept_offer(self, offer_id: str) -> None:
        self._acceptances.append(offer_id)

    def note(self, name: str, refusal: str | None, at: datetime | None = None) -> None:
        """Record why an input's last message was refused, or that it was good."""
        if name in self._sensors:
            self._sensors[name].note(refusal, at)
        elif refusal:
            self._refusals[name] = refusal
            self._shown_since.pop(name, None)
        else:
            self._refusals.pop(name, None)

    def shift_clock(self, jump: timedelta) -> None:
        """The clock jumped: readings keep their true age, and a boost its true length."""
        if until := self.known.wishes.boost_until:
            self.wish(replace(self.known.wishes, boost_until=until + jump))
        self._sensors.shift(jump)

    def take(self, now: datetime) -> Inputs:
        """The inputs as they stand. Acceptances are handed over once."""
        for name in [name for name in self._refusals if name.startswith(_COMMANDS)]:
            if abs(now - self._shown_since.setdefault(name, now)) > _COMMAND_SHOWN:
                del self._refusals[name]
        if self._is_weather_unmarked and self._is_outdoor_measured(now):
            self._is_weather_unmarked = False
        if self._is_weather_unmarked and (doubt := self._doubt_of_unmarked()):  # the sensor came after it
            self.known, self._is_weather_unmarked = replace(self.known, weather=Series.empty()), False
            self.note("weather", doubt)
        readings, problems = self._sensors.take(now)
        acceptances, self._acceptances = tuple(self._acceptances), []
        last_read, stuck = self._sensors.stores_last_read(), self._sensors.discredited
        problems = price_problems(self._site, self.known, now) | self._refusals | problems
        return Inputs(self.known, readings, problems, last_read, acceptances, stuck)


def _order(request: Event) -> tuple[datetime, str]:
    return request.start, request.id


def _merged(known: Series, update: Series, now: datetime) -> Series:
    """Keeps the days around now or, if the clock is so wrong that those are empty, the update's own."""
    if not len(update):
        return known
    both, kept_s = known.updated(update), KEPT_DAYS * DAY_S
    merged = both.between(now.timestamp() - kept_s, now.timestamp() + kept_s)
    if not len(merged):
        merged = both.between(update.end_s[-1] - kept_s, update.end_s[-1] + kept_s)
    if len(merged) > MOST_SLOTS:
        raise InputError(f"holds more than {MOST_SLOTS} slots; slots of 5 minutes or more are enough")
    return known if merged == known else merged
