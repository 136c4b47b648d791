"""Reads a plan of format 1, which had a section for a whole home where format 2 has columns."""

from typing import Any

Stored = dict[str, Any]

# By section of the forecast's `home`: the names that differ in format 2.
_RENAMED = {
    "room": {"min_c": "room_min_c", "max_c": "room_max_c"},
    "cylinder": {"draw_kw": "hot_water_kw", "floor_c": "cylinder_floor_c", "ceiling_c": "cylinder_ceiling_c"},
    "car": {"present": "car_present", "needed_kwh": "car_needed_kwh", "trip_kwh": "car_trip_kwh"},
}
_POWERS = ("immersion_kw", "battery_kw", "car_kw")


def from_format_1(plan: Stored) -> Stored:
    home, forecast = plan.get("home") or {}, plan["forecast"]
    start = {"tank_c": plan["start_c"], **home.get("start", {})}
    columns = _known({"tank_c": plan["tank_c"]}) | (_columns(home, forecast["home"]) if home else {})
    powers_kw = [plan["electric_kw"], *(home[key] for key in _POWERS if key in home)]
    return plan | {
        "forecast": forecast | {"columns": _forecast_columns(forecast.get("home") or {})},
        "start": {key: value for key, value in start.items() if key in columns},
        "controlled_kw": [sum(step) for step in zip(*powers_kw, strict=True)],
        "columns": columns,
        "objective": plan["objective"] - plan["penalty"],
        "co2_charge": 0.0,
    }


def _forecast_columns(home: Stored) -> Stored:
    columns = _known({key: home.get(key) for key in ("pv_kw", "load_kw")})
    for section, names in _RENAMED.items():
        columns |= {names.get(key, key): values for key, values in (home.get(section) or {}).items()}
    return columns


def _columns(home: Stored, forecast: Stored) -> Stored:
    """Format 1 held zeros for the powers of a part that the site lacks."""
    columns = _known(
        {key: home[key] for key in ("room_c", "mass_c", "cylinder_c", "battery_percent", "car_percent")}
    )
    steps = len(home["space_kw"])
    by_level = {
        "room_c": {"heat_demand_kw": home["space_kw"]},
        "cylinder_c": {key: home[key] for key in ("cylinder_kw", "immersion_kw")},
        "battery_percent": {"battery_kw": home["battery_kw"]},
        "car_percent": {
            "car_kw": home["car_kw"],
            "car_lacking_kwh": [0.0] * (steps - 1) + [home.get("car_lacking_kwh", 0.0)],
        },
    }
    for level in by_level.keys() & columns.keys():
        columns |= by_level[level]
    return columns if forecast["load_kw"] is None else columns | {"grid_kw": home["grid_kw"]}


def _known(values: Stored) -> Stored:
    return {key: value for key, value in values.items() if value is not None}
