"""The questions of `heatflex init` about a whole home. Each part adds its sections to the site."""

from functools import partial
from typing import Any

from controller.errors import InputError
from heatflex.setup.answers import Answers, as_choice, as_match, as_number

Sections = dict[str, Any]

# The flag that adds each part, and the flags that describe it.
_PARTS = {
    "room-sensor": ("comfort-c", "emitters"),
    "cylinder-litres": ("immersion-kw",),
    "pv-kw": ("pv-tilt", "pv-azimuth", "export-price"),
    "battery-kwh": ("battery-kw",),
    "car-kwh": ("car-kw", "car-hours"),
}
_WITHOUT = ("no", "none", "0")
_DESIGN_ROOM_C, _SETBACK_K, _WARMER_K = 20.0, 2.0, 3.0
_WARMEST_FLOOR_C, _COOLEST_FLOW_C = 40.0, 28.0


def add_home(answers: Answers, site: Sections, most_price: float) -> None:
    """`site` holds the other answers, and gains the parts that the owner has."""
    has = {"room-sensor": _room(answers, site)}
    for flag, question, least, most, add in (
        ("cylinder-litres", "Hot-water cylinder that the pump heats, litres", 30, 10_000, _cylinder),
        ("pv-kw", "PV panels, kW peak", 0.1, 1000, partial(_pv, most_price)),
        ("battery-kwh", "Home battery, kWh", 0.5, 2000, _battery),
        ("car-kwh", "Electric car's battery, kWh", 10, 300, _car),
    ):
        size = answers.optional(flag, question, partial(_size, least, most))
        has[flag] = bool(size)
        if size:
            add(answers, site, size)
    for part, details in _PARTS.items():
        if not has[part] and (given := [flag for flag in details if answers.flags.get(flag)]):
            raise InputError(f"--{given[0]} needs --{part}")


def _size(least: float, most: float, text: str) -> float:
    return 0.0 if text.lower() in _WITHOUT else as_number(least, most, text)


def _room(answers: Answers, site: Sections) -> bool:
    if "device" in (site.get("boiler") or {}) and not site["tank"]:
        if (answers.flags.get("room-sensor") or "no").lower() not in _WITHOUT:
            raise InputError(
                "--room-sensor needs a tank if the boiler is only on or off; leave out it or --boiler-device"
            )
        return False
    question = "Is there a room sensor on MQTT, so that the house can store heat? yes or no"
    if answers.answer("room-sensor", question, "no", partial(as_choice, ("yes", "no"))) == "no":
        return False
    flow_c = site["tank"]["supply_c"] if site["tank"] else site["heat_pump"]["direct_supply_c"]
    emitters = answers.answer(
        "emitters",
        "What heats the rooms: radiators, floor",
        "floor" if flow_c <= _WARMEST_FLOOR_C else "radiators",
        partial(as_choice, ("radiators", "floor")),
    )
    min_c = answers.number("comfort-c", "The coolest that the room may be, °C", "20", 15, 25)
    site["building"] |= {
        "heating_off_c": _DESIGN_ROOM_C,  # this model counts the gains by themselves
        "mass": {
            "emitters": emitters,
            "design_flow_c": max(flow_c, _COOLEST_FLOW_C),
            "comfort": {"min_c": min_c, "setback_c": min_c - _SETBACK_K, "max_c": min_c + _WARMER_K},
        },
    }
    return True


def _cylinder(answers: Answers, site: Sections, litres: float) -> None:
    heater_kw = answers.number("immersion-kw", "Its immersion heater, kW (0 for none)", "2", 0, 100)
    site["cylinder"] = {"volume_l": litres, "min_c": 42, "max_c": 55, "immersion_kw": heater_kw or None}
    if not heater_kw:
        site["cylinder"]["legionella"] = None
        answers.complain(
            "without an immersion heater, the pump's own programme must run the legionella cycle"
        )


def _pv(most_price: float, answers: Answers, site: Sections, peak_kw: float) -> None:
    site["pv"] = {"peak_kw": peak_kw}
    if weather := site["feeds"].get("weather"):
        site["pv"] |= {key: weather[key] for key in ("latitude", "longitude")}
    site["pv"] |= {
        "tilt_degrees": answers.number("pv-tilt", "Their tilt, degrees from flat", "30", 0, 90),
        "azimuth_degrees": answers.number("pv-azimuth", "Their direction: 90 east, 180 south", "180", 0, 360),
    }
    question = f"What feeding in earns, {site['site']['currency']} a kWh"
    site["tariff"]["export_per_kwh"] = answers.number("export-price", question, "0.08", 0, most_price / 5)


def _battery(answers: Answers, site: Sections, capacity_kwh: float) -> None:
    power_kw = answers.number("battery-kw", "Its power, kW", f"{capacity_kwh / 2:.1f}", 0.1, 1000)
    site["battery"] = {"capacity_kwh": capacity_kwh, "max_charge_kw": power_kw, "max_discharge_kw": power_kw}


def _car(answers: Answers, site: Sections, capacity_kwh: float) -> None:
    power_kw = answers.number("car-kw", "Its charger, kW", "7.4", 1.4, 100)
    hours = partial(as_match, r"((?:[01]?\d|2[0-3]):[0-5]\d)-((?:[01]?\d|2[0-3]):[0-5]\d)", "18:00-07:00")
    arrival, departure = answers.answer("car-hours", "When it is at home", "18:00-07:00", hours)
    site["car"] = {"capacity_kwh": capacity_kwh, "max_charge_kw": power_kw}
    site["car"] |= {"arrival": arrival, "departure": departure, "target_percent": 80, "trip_kwh": 8}
