"""`heatflex plan`."""

from collections.abc import Mapping
from datetime import datetime
from typing import TYPE_CHECKING, Any

from heatflex.cli import options
from heatflex.cli.day_options import DayOptions
from heatflex.cli.gathering import gathering
from heatflex.cli.output import console, print_json, remark, table

if TYPE_CHECKING:
    from controller.settings.site import Site

_NOTICED_K = 0.1
_HEAT = {
    "price": ("price", ".3f"),
    "heat_pump_price": ("pump's\nprice", ".3f"),
    "outdoor_c": ("outside\n°C", ".1f"),
    "heat_demand_kw": ("demand\nkW", ".2f"),
    "heat_pump_kw": ("pump\nkW", ".2f"),
    "boiler_kw": ("boiler\nkW", ".2f"),
    "shortfall_kw": ("short\nkW", ".2f"),
    "electric_kw": ("power\nkW", ".2f"),
    "immersion_kw": ("heater\nkW", ".2f"),
    "tank_c": ("tank\n°C", ".1f"),
    "room_c": ("room\n°C", ".1f"),
    "cylinder_c": ("cylinder\n°C", ".1f"),
}
_ELECTRICITY = {
    "price": ("price", ".3f"),
    "export_price": ("export\nprice", ".3f"),
    "load_kw": ("load\nkW", ".2f"),
    "pv_kw": ("PV\nkW", ".2f"),
    "battery_kw": ("batt.\nkW", ".2f"),
    "battery_percent": ("batt.\n%", ".0f"),
    "car_kw": ("car\nkW", ".2f"),
    "car_percent": ("car\n%", ".0f"),
    "grid_kw": ("grid\nkW", ".2f"),
}
_SETPOINTS = {
    "set_curve_shift_k": ("curve shift\nK", ".1f"),
    "set_room_c": ("room setpoint\n°C", ".1f"),
    "set_flow_c": ("flow setpoint\n°C", ".1f"),
    "set_hot_water_c": ("hot-water setpoint\n°C", ".1f"),
}


@gathering(DayOptions)
def plan(given: DayOptions, as_json: options.AsJson = False) -> None:
    """Make one plan from a forecast file.

    A whole home's file may also have irradiance_w_m2, pv_kw, load_kw and export_price.
    """
    day = given.planned()
    result = day.plan.to_json()
    is_short = result["shortfall_kwh"] > 1e-3
    if as_json:
        print_json(result)
    else:
        _show(result, day.site, is_short)
    if is_short:
        remark(
            f"warning: the plant cannot meet the demand; the plan is {result['shortfall_kwh']:.2f} kWh short"
        )
    rooms = (step for step in result["steps"] if "room_c" in step)
    if (cold_k := max((step["room_min_c"] - step["room_c"] for step in rooms), default=0.0)) > _NOTICED_K:
        remark(f"warning: the room is up to {cold_k:.1f} K below its comfort band")


def _show(result: Mapping[str, Any], site: "Site", is_short: bool) -> None:
    steps, has_heater = result["steps"], bool(site.cylinder and site.cylinder.immersion_kw)
    hidden = {"boiler_kw": not site.boiler, "shortfall_kw": not is_short, "immersion_kw": not has_heater}
    unpriced = {name: column for name, column in _HEAT.items() if name != "price"}
    tables = [unpriced, _ELECTRICITY] if site.household else [_HEAT]
    if _SETPOINTS.keys() & steps[0].keys():
        tables.append(_SETPOINTS)
    for every in tables:
        columns = {
            n: column for n, column in every.items() if steps[0].get(n) is not None and not hidden.get(n)
        }
        rows = (
            [f"{datetime.fromisoformat(step['time']).astimezone(site.zone):%a %H:%M}"]
            + [format(step[name], f"z{form}") for name, (_, form) in columns.items()]
            for step in steps
        )
        console().print(table(["local time", *(title for title, _ in columns.values())], rows))
    if site.household:
        console().print("Positive power charges or imports. The cost is the whole household's.")
    if "peak_kw" in result:
        added = f"{result['peak_charge']:.3f} {site.site.currency}"
        console().print(f"The month's peak is {result['peak_kw']:.2f} kW, which adds {added} to the cost.")
    cost = f"{result['cost']:.3f} {site.site.currency}"
    console().print(f"Cost {cost}, solved in {result['solve_seconds'] * 1000:.0f} ms.")
