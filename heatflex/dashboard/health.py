"""Whether each input and each part of the daemon works."""

import math
from datetime import datetime

from controller.core import Inputs, Series, instant, iso
from controller.forecast.retail import supplied_prices
from controller.settings.links import room_input
from controller.settings.site import Site
from heatflex.dashboard.snapshot import Json, Snapshot

_LABELS = {
    "tank_c": "Tank temperature",
    "outdoor_c": "Outdoor temperature",
    "room_c": "Room temperature",
    "flow_c": "Flow temperature",
    "cylinder_c": "Hot-water temperature",
    "heat_pump_kw": "Heat meter",
    "electric_kw": "Pump's electricity meter",
    "heat_pump_fault": "Pump's fault signal",
    "hot_water_l": "Water meter",
    "grid_limit_kw": "Grid limit",
    "battery_percent": "Battery charge",
    "car_percent": "Car charge",
    "battery_kw": "Battery meter",
    "car_kw": "Charger's meter",
    "irradiance": "Sun forecast",
    "pv_forecast": "PV forecast",
    "car_connected": "Car plug",
    "pv_kw": "PV meter",
    "load_kw": "Household meter",
    "grid_kw": "Grid meter",
    "grid_import_kw": "Grid meter, import",
    "grid_export_kw": "Grid meter, export",
    "immersion_kw": "Immersion heater's meter",
    "weather": "Weather forecast",
    "tariff.heat_pump": "Pump's tariff",
    "tariff.subsidy": "Subsidy",
    "history": "History export",
    "openadr": "OpenADR",
    "event": "Requests",
}


def health(site: Site, snapshot: Snapshot) -> list[Json]:
    """`status` is `ok`, `stale`, `missing`, `disturbed` or `fault`."""
    state, inputs, rows = snapshot.state, snapshot.inputs, dict[str, Json]()
    if state and inputs:
        for name in state.readings:
            reading = inputs.readings.get(name)
            rows[name] = {"age_seconds": round((state.time - reading.at).total_seconds())} if reading else {}
        if site.inputs.rooms:
            rows |= {
                room_input(room.name): {"detail": f"{room.read_c:.1f} °C"}
                for room in state.rooms
                if room.read_c is not None
            }
        if state.readings.get("heat_pump_fault"):
            rows["heat_pump_fault"] = _problem("the pump reports a fault")
        rows |= _feeds(site, inputs, state.time)
        rows |= {name: _problem(text) for name, text in state.problems.items()}
    rows["broker"] = {"detail": "connected"} if state else {"status": "missing", "detail": "connecting"}
    rows |= {name: _problem(text) for name, text in snapshot.troubles.items()}
    first = [name for name in _LABELS if name in rows and name.endswith("_c")]
    return [
        {"name": name, "label": _label(name), "status": "ok", **rows[name]}
        for name in dict.fromkeys((*first, *rows))
    ]


def _label(name: str) -> str:
    if name.startswith(room_input("")):
        return f"Room: {name.removeprefix(room_input(''))}"
    return _LABELS.get(name) or (name if "/" in name else name.replace("_", " ").capitalize())


def _problem(text: str) -> Json:
    starts = {"is stale": "stale", "has not arrived": "missing", "reads": "disturbed"}
    status = next((status for start, status in starts.items() if text.startswith(start)), "fault")
    return {"status": status, "detail": text.removeprefix("is ")}


def _feeds(site: Site, inputs: Inputs, now: datetime) -> dict[str, Json]:
    def reach(series: Series) -> Json:
        if not len(series):
            return _problem("has not arrived")
        if series.at(now.timestamp()) is None:
            return _problem("is stale (nothing for now)")
        return {"until": iso(instant(series.end_s[-1]))}

    supplied = supplied_prices(site, inputs.known.published, -math.inf, math.inf)
    prices = {"prices": reach(supplied)} if site.tariff.needs_prices else {}
    if inputs.known.export_prices:
        prices["export_prices"] = reach(inputs.known.export_prices)
    sun = {"irradiance": inputs.known.irradiance, "pv_forecast": inputs.known.pv_forecast}
    sun = {name: series for name, series in sun.items() if len(series)}
    if site.pv and not sun:
        sun["irradiance"] = inputs.known.irradiance
    return prices | {name: reach(series) for name, series in {"weather": inputs.known.weather, **sun}.items()}
