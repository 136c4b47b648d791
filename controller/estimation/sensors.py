"""A site's sensors and meters: what each has read, once that is judged."""

from datetime import datetime, timedelta

from controller.core import HOUR_S, Reading, Sensor
from controller.errors import InputError
from controller.estimation.counter import Counter
from controller.estimation.judges import Judge, WrongUnitError, judge_of
from controller.plant.catalogue import PLAUSIBLE, READINGS, site_quantities
from controller.settings.control import ControllerSettings
from controller.settings.links import quantity_key
from controller.settings.site import Site

_IDLE_KW = 0.05
_IMPORT, _EXPORT = "grid_import_kw", "grid_export_kw"
# How long a sensor that reports on a change may rest.
_RESTING_S = {
    "room_c": 12 * HOUR_S,
    "tank_c": 12 * HOUR_S,
    "cylinder_c": 6 * HOUR_S,
    "outdoor_c": 3 * HOUR_S,
    "battery_percent": 18 * HOUR_S,  # empty through a winter's night
}


class Sensors:
    def __init__(self, site: Site) -> None:
        self._site, self._expected = site, expected_readings(site)
        names = (*PLAUSIBLE, *further_rooms(site))
        self._sensors = {name: Sensor(max_age_s(site, name)) for name in names}
        units = {getattr(site.inputs.source(name), "unit", None): name for name in reversed(names)}
        self._set_to_fahrenheit = units.get("F")
        self._judges: dict[str, Judge] = {}
        self._counters: dict[str, Counter] = {}
        self.implausible: set[str] = set()  # those whose last value was refused
        self.discredited: frozenset[str] = frozenset()  # those whose earlier readings have misled the plan

    def __contains__(self, name: str) -> bool:
        return name in self._sensors

    def __getitem__(self, name: str) -> Sensor:
        return self._sensors[name]

    def read(
        self, name: str, value: float, at: datetime, may_rest: bool, span_s: float = 0.0, unit: str = ""
    ) -> float:
        """Returns the value to go by."""
        sensor = self._sensors[name]
        if name not in self._judges:
            self._judges[name] = judge_of(self._site, name)
        self._judges[name].text_unit = unit
        try:
            value = self._judges[name].passed(value, at, sensor.last.value if sensor.last else None)
        except InputError as error:
            self.implausible.add(name)
            if isinstance(error, WrongUnitError):
                sensor.last, self.discredited = None, self.discredited | {name}
            raise
        self.implausible.discard(name)
        if name in self.discredited:
            self.discredited -= {name}
        sensor.accept(value, at, span_s, _resting_s(self._site, name) if may_rest else 0.0)
        return value

    def count(self, name: str, kwh: float, at: datetime) -> None:
        """The counter is as its meter shows it, without `scale`."""
        if name not in self._counters:
            may_fall = name in ("grid_kw", "battery_kw", "heat_pump_kw")
            self._counters[name] = Counter(may_fall, READINGS[name].sleeps)
        counter = self._counters[name]
        if mean := counter.count(at.timestamp(), kwh):
            try:
                self.read(name, mean.kw * self._site.inputs.source(name).scale, at, False, mean.span_s)
            except InputError as error:
                counter.restart(at.timestamp(), kwh)
                raise InputError(f"as a power in kW, {error}") from None

    @property
    def in_fahrenheit(self) -> str | None:
        """An input that is in °F, by the site file or by what it has sent."""
        shown = (name for name, judge in self._judges.items() if judge.is_fahrenheit)
        return self._set_to_fahrenheit or next(shown, None)

    def shift(self, jump: timedelta) -> None:
        self._counters.clear()
        for sensor in self._sensors.values():
            sensor.shift(jump)

    def take(self, now: datetime) -> tuple[dict[str, Reading], dict[str, str]]:
        """The readings in force, and the problems."""
        readings, problems = {}, {}
        for name, sensor in self._sensors.items():
            if not (sensor.last or sensor.refusal or name in self._expected):
                continue
            is_asleep = sensor.last and not sensor.refusal and _sleeps(name, sensor.last)
            if reading := sensor.last if is_asleep else sensor.fresh(now):
                readings[name] = reading
            doubt = self._judges[name].doubt if name in self._judges else None
            if problem := (None if is_asleep else sensor.problem(now)) or doubt:
                problems[name] = problem
        if "grid_kw" not in readings and (net := self._net_import(now, readings)):
            readings["grid_kw"] = net
        return readings, problems

    def _net_import(self, now: datetime, readings: dict[str, Reading]) -> Reading | None:
        """One of the two may be asleep. Without an export meter, only an import tells anything."""
        imported, exported = readings.get(_IMPORT), readings.get(_EXPORT)
        if not any(name in readings and self._sensors[name].fresh(now) for name in (_IMPORT, _EXPORT)):
            return None
        if imported and exported:
            newer = max(imported, exported, key=lambda each: (each.at, abs(each.value)))
            return Reading(imported.value - exported.value, newer.at, newer.at, newer.span_s)
        if exported and exported.value >= _IDLE_KW:
            return Reading(-exported.value, exported.at, exported.at, exported.span_s)
        can_export = self._site.pv or self._site.battery
        return imported if imported and (imported.value >= _IDLE_KW or not can_export) else None

    def stores_last_read(self) -> datetime | None:
        """The oldest of the stores' last readings."""
        newest: dict[str, datetime] = {}
        for name, sensor in self._sensors.items():
            if sensor.last and (key := quantity_key(name)) in self._site.store_readings:
                newest[key] = max(newest.get(key, sensor.last.at), sensor.last.at)
        return min(newest.values(), default=None)


def expected_readings(site: Site) -> frozenset[str]:
    """Those whose absence is a problem."""
    levels = (each.key for each in site_quantities(site) if each.role == "level" and not each.max_age_s)
    rooms = further_rooms(site)
    spared = {"room_c"} if rooms and not site.inputs.room_c.is_remapped else set()
    return frozenset(("outdoor_c", *levels, *rooms)) - spared


def further_rooms(site: Site) -> tuple[str, ...]:
    """The names of their inputs."""
    return tuple(site.inputs.by_room) if site.building.mass else ()


def max_age_s(site: Site, name: str) -> float:
    """Of a reading whose sensor does not rest."""
    usual_s = READINGS[quantity_key(name)].max_age_s or site.controller.max_reading_age_seconds
    return site.inputs.source(name).max_age_seconds or usual_s


def _resting_s(site: Site, name: str) -> float:
    """An owner who has set an age, or has lowered the usual one, means it."""
    usual_s = ControllerSettings.model_fields["max_reading_age_seconds"].default
    is_strict = site.inputs.source(name).max_age_seconds or site.controller.max_reading_age_seconds < usual_s
    return 0.0 if is_strict else _RESTING_S.get(quantity_key(name), 0.0)


def _sleeps(name: str, last: Reading) -> bool:
    return READINGS[quantity_key(name)].sleeps and abs(last.value) < _IDLE_KW
