"""What each input can read at a site of this size, and which setting would explain a value beyond that."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from controller.errors import InputError
from controller.plant.catalogue import PLAUSIBLE
from controller.settings.links import quantity_key
from controller.settings.site import Site

_NOISE_KW, _NOISE_SHARE = 0.1, 0.002  # below zero; the share is of the most that is plausible
NOISE_PERCENT = 2.0
_INVERTER_STANDBY_KW = 1.0
_LEAST_HOME_KW = 30.0  # a limit below this may be a wish, and no fuse
_UNSTATED_HOME_KW = 70.0  # three phases of 100 A
_UNSTATED_BACKUP_KW = 10.0  # a heater inside the pump
_LEAST_CHARGER_KW = 12.0
_OVERSHOOT_K = 5.0
_HOT_ROOM_C = 35.0


@dataclass(frozen=True)
class Rating:
    low: float
    high: float
    basis: str | None = None  # the setting that `high` follows from
    noise: float = 0.0  # this far outside, a value is clamped
    usual_high: float = math.inf  # a temperature above this may be in °F

    def holds(self, value: float) -> bool:
        return self.low <= value <= min(self.high, self.usual_high)


def rating_of(site: Site, name: str) -> Rating:
    """Wide enough for a real overload or a real overheating, which control must see."""
    key = quantity_key(name)
    low, high = PLAUSIBLE[key]
    if key.endswith("_percent"):
        return Rating(low, high, noise=NOISE_PERCENT)
    if key.endswith("_c"):
        return _temperature(site, key, low, high)
    if not (rated := _most_kw(site).get(key)):
        return Rating(low, high, noise=_NOISE_KW if key.endswith("_kw") else 0.0)
    most_kw, basis = rated
    noise_kw = _INVERTER_STANDBY_KW if key == "pv_kw" else max(_NOISE_KW, _NOISE_SHARE * most_kw)
    least_kw = {"heat_pump_kw": -most_kw, "battery_kw": -most_kw, "grid_kw": -_made_kw(site)}.get(key, 0.0)
    return Rating(least_kw or 0.0, most_kw, basis, noise_kw)


def _temperature(site: Site, key: str, low: float, high: float) -> Rating:
    if key == "tank_c" and site.tank:
        return Rating(low, high, "tank.max_c", usual_high=site.tank.max_c + _OVERSHOOT_K)
    if key == "cylinder_c" and (cylinder := site.cylinder):
        hottest_c = max(cylinder.max_c, cylinder.legionella.temperature_c if cylinder.legionella else 0.0)
        return Rating(low, high, "cylinder.max_c", usual_high=hottest_c + _OVERSHOOT_K)
    if key == "flow_c" and (mass := site.building.mass):
        hottest_c = max(mass.max_flow_c or 0.0, mass.design_flow_c or 0.0, 75.0)
        return Rating(low, high, "building.mass.max_flow_c", usual_high=hottest_c + _OVERSHOOT_K)
    return Rating(low, high, usual_high=_HOT_ROOM_C if key == "room_c" else math.inf)


def _made_kw(site: Site) -> float:
    """The most that the PV and the battery can give."""
    pv_kw = 1.5 * site.pv.peak_kw + 0.5 if site.pv else 0.0
    return pv_kw + _battery_kw(site)


def _battery_kw(site: Site) -> float:
    """The site file may allow less than the inverter takes on its own controls."""
    if not (battery := site.battery):
        return 0.0
    return max(2 * battery.max_charge_kw, 2 * battery.max_discharge_kw, battery.capacity_kwh)


def _most_kw(site: Site) -> dict[str, tuple[float, str]]:
    pump = site.heat_pump
    heat_kw = pump.max_heat_kw + (pump.backup_kw or 0.0)
    heater_kw = (site.cylinder.immersion_kw or 0.0) if site.cylinder else 0.0
    car_kw = max(2 * site.car.max_charge_kw + 1, _LEAST_CHARGER_KW) if site.car else 0.0
    most = {
        "heat_pump_kw": (3 * heat_kw + _UNSTATED_BACKUP_KW, "heat_pump.max_heat_kw"),
        "electric_kw": (heat_kw + heater_kw + _UNSTATED_BACKUP_KW, "heat_pump.max_heat_kw"),
    }
    if heater_kw:
        most["immersion_kw"] = 2 * heater_kw + 1, "cylinder.immersion_kw"
    if site.pv:
        most["pv_kw"] = _made_kw(site) - _battery_kw(site), "pv.peak_kw"
    if site.battery:
        most["battery_kw"] = _battery_kw(site), "battery.max_charge_kw"
    if site.car:
        most["car_kw"] = car_kw, "car.max_charge_kw"
    if house := site.household:
        if house.import_limit_kw:
            drawn_kw = max(2 * house.import_limit_kw, _LEAST_HOME_KW, 3 * house.load_kw)
        else:
            drawn_kw = max(_UNSTATED_HOME_KW, 10 * house.load_kw, 5 * site.building.design_load_kw)
        basis, steered_kw = "household.import_limit_kw", heat_kw + heater_kw + car_kw + _battery_kw(site)
        most["load_kw"] = drawn_kw + _made_kw(site) / 2, basis
        most["grid_kw"] = most["grid_import_kw"] = drawn_kw + steered_kw / 2, basis
        most["grid_export_kw"] = _made_kw(site), "pv.peak_kw"
    return most


def within(site: Site, name: str, rating: Rating, value: float) -> float:
    """The value, clamped if it is noise. Any other outside the range raises `InputError`."""
    if rating.low - rating.noise <= value <= rating.high + rating.noise:
        return min(max(value, rating.low), rating.high)
    fixes = [setting_advice(site, name, settings) for settings in _likely_settings(site, name, rating, value)]
    if name == "grid_kw" and value < 0 and not site.pv:
        fixes.append("add pv")
    elif rating.basis and name.endswith("_kw") and value > 0:
        fixes.append(f"correct {rating.basis}")
    raise InputError("; ".join(filter(None, (outside(rating, value), ", or ".join(fixes)))))


def outside(rating: Rating, value: float) -> str:
    return f"{value:g} is outside the plausible range, {rating.low:.4g} to {rating.high:.4g}"


def _likely_settings(site: Site, name: str, rating: Rating, value: float) -> list[str]:
    """The first that would make it a usual value, if any would."""
    return [settings for settings, meant in _meanings(site, name, value) if rating.holds(meant)][:1]


def _meanings(site: Site, name: str, value: float) -> Iterator[tuple[str, float]]:
    key, source = quantity_key(name), site.inputs.source(name)
    inverted = f"scale: {-source.scale:g}"
    if key.endswith("_kw"):
        yield inverted, -value
        if source.unit in ("kW", "kWh"):
            smaller = f"unit: {source.unit.removeprefix('k')}"
            yield smaller, value / 1000
            yield f"{smaller}, {inverted}", -value / 1000
        if source.unit in ("kW", "W") and value > 0:
            yield f"unit: {source.unit}h", 0.0
    elif value > 0:
        if key.endswith("_c") and source.unit == "C":
            yield "unit: F", celsius(value)
        yield f"scale: {source.scale / 10:g}", value / 10


def celsius(fahrenheit: float) -> float:
    return (fahrenheit - 32) / 1.8


def setting_advice(site: Site, name: str, settings: str) -> str:
    return f"set `{settings}` in {site.inputs.key_of(name)}"


def sign_advice(site: Site, name: str) -> str:
    return setting_advice(site, name, f"scale: {-site.inputs.source(name).scale:g}")
