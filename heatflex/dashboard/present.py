"""The figures of the moment: a tile for each store and source that the site has."""

import math
from collections.abc import Iterable

from controller.forecast.tariff import retail_price
from controller.plant.catalogue import READINGS
from controller.plant.command_log import as_number
from controller.report import State
from controller.settings.site import Site
from heatflex.dashboard.snapshot import Json, Snapshot
from heatflex.dashboard.trail import seen

_OF_HEAT = ("room_c", "tank_c", "cylinder_c", "outdoor_c")  # these tiles come first, and then the sources'
_COLOURS = ("room", "tank", "cylinder", "pv", "battery", "car")  # that the style sheet has

# The words for a power that has two directions: above zero, and below.
DIRECTIONS = {"battery_kw": ("charging at", "giving"), "grid_kw": ("importing", "exporting")}

_SETPOINTS = {
    "curve_shift_k": "curve {:+g} K",
    "room_c": "room {:g} °C",
    "flow_c": "flow {:g} °C",
    "hot_water_c": "hot water {:g} °C",
}


def colour_of(key: str) -> str:
    part = key.rpartition("_")[0]
    return part if part in _COLOURS else "muted"


def price_now(site: Site, snapshot: Snapshot) -> float | None:
    """The retail price of this step, if it is published."""
    if not (snapshot.now and snapshot.inputs):
        return None
    start_s = snapshot.now.timestamp() // site.step_s * site.step_s
    price = retail_price(site, snapshot.inputs.known.published, start_s, start_s + site.step_s)
    return None if math.isnan(price) else price


def present(state: State) -> dict[str, float]:
    """What the tiles and the legends both show for this moment."""
    sent = {} if state.wishes.mode == "shadow" else state.commands
    return seen(state) | {key: as_number(command) for key, command in sent.items()}


def tiles(site: Site, snapshot: Snapshot) -> list[Json]:
    if not (state := snapshot.state):
        return []
    found = _readings(site, state, _OF_HEAT)
    price, heat = price_now(site, snapshot), state.heat
    note = "not published" if price is None else f"{site.site.currency} per kWh"
    found.append(_tile("price", "Electricity", price, "money", "price", note))
    if state.peak:
        note = f"{state.peak.charge:.2f} {site.site.currency} so far"
        found.append(_tile("peak_kw", "Month's peak", state.peak.kw, "kW", "price", note))
    found.append(_source(state, "heat_pump", "Heat pump", "pump", heat.pump_kw if heat else None))
    if site.boiler:
        found.append(_source(state, "boiler", "Boiler", "boiler", heat.boiler_kw if heat else None))
    if heat and heat.immersion_kw:
        found.append(_source(state, "immersion", "Immersion heater", "cylinder", heat.immersion_kw))
    return found + _readings(
        site, state, [key for key, each in READINGS.items() if each.tile and key not in _OF_HEAT]
    )


def _tile(name: str, label: str, value: float | None, unit: str, role: str, note: str = "") -> Json:
    return {"name": name, "label": label, "value": value, "unit": unit, "role": role, "note": note}


def _readings(site: Site, state: State, names: Iterable[str]) -> list[Json]:
    """A reading that is not fresh has no value, so that an old one cannot pass for it."""
    found = []
    for name in names:
        label, unit, role = READINGS[name].tile or name, READINGS[name].unit, colour_of(name)
        if (value := state.readings.get(name)) is not None:
            is_appliance = READINGS[name].role == "level" and name not in _OF_HEAT
            note = _charging(state, name.rpartition("_")[0]) if is_appliance else ""
            note = _rooms(site, state) if name == "room_c" else note
            found.append(_tile(name, label, value, unit, role, note))
        elif name in state.problems:
            found.append(_tile(name, label, None, unit, role, "no reading") | {"alarm": True})
    return found


def _rooms(site: Site, state: State) -> str:
    counted = [(room.counted_c, room.name) for room in state.rooms if room.counted_c is not None]
    if "room_c" in state.problems:
        return "as expected, not as read"
    if len(counted) < 2 or not site.building.mass:
        return ""
    if site.building.mass.comfort.follow == "mean":
        return f"mean of {len(counted)}"
    return f"coldest: {min(counted)[1]}"


def _charging(state: State, store: str) -> str:
    if store == "car" and state.readings.get("car_connected") == 0:
        return "not plugged in"
    if (power_kw := seen(state).get(f"{store}_kw")) is None:
        return "on its own controls"
    if abs(power_kw) < 0.05:
        return "resting"
    return f"{DIRECTIONS['battery_kw'][power_kw < 0]} {abs(power_kw):.1f} kW"


def _command(state: State, device: str) -> str | None:
    """In words, for a device that takes no power."""
    if device == "heat_pump" and state.temperatures:
        return ", ".join(_SETPOINTS[name].format(value) for name, value in state.temperatures.items())
    return f"signal {state.signals[device]}" if device in state.signals else None


def _source(state: State, device: str, label: str, role: str, asked_kw: float | None) -> Json:
    """A meter's figure comes before a command's. It is heat, among tiles of electricity."""
    heat_kw, command = seen(state).get(f"{device}_kw"), _command(state, device)
    asked = command or (f"{asked_kw:.1f} kW" if asked_kw else "off")
    if asked_kw is None:
        note = "on its own controls"
    elif state.wishes.mode == "shadow":
        note = "would be off" if asked == "off" else f"would be set to {asked}"
    elif f"{device}_kw" in state.readings and heat_kw and heat_kw > 0.05:
        note = f"running; set to {asked}"
    elif f"{device}_kw" not in state.readings and heat_kw:
        note = f"expected on average; set to {asked}" if command else "as set"
    else:
        note = "off" if asked == "off" else f"set to {asked}"
    return _tile(f"{device}_kw", label, heat_kw, "kW", role, note) | {"of": "heat"}
