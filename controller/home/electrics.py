"""The household's electricity (You et al. 2021, Eq. 13 and 15), for numpy and CasADi alike."""

import math

import numpy as np

from controller.physics import Value
from controller.settings.household import Battery, Car
from controller.settings.site import Site


def battery_after(battery: Battery, kwh: Value, charge_kw: Value, discharge_kw: Value, hours: Value) -> Value:
    return kwh + (battery.efficiency * charge_kw - discharge_kw / battery.efficiency) * hours


def battery_limits_kwh(battery: Battery) -> tuple[float, float]:
    return battery.capacity_kwh * battery.min_percent / 100, battery.capacity_kwh * battery.max_percent / 100


def battery_range_kw(battery: Battery, kwh: float, hours: float) -> tuple[float, float]:
    """The least and the most power that it can hold for `hours`. Positive charges."""
    low_kwh, high_kwh = battery_limits_kwh(battery)
    return (
        -min(max(kwh - low_kwh, 0.0) * battery.efficiency / hours, battery.max_discharge_kw),
        min(max(high_kwh - kwh, 0.0) / battery.efficiency / hours, battery.max_charge_kw),
    )


def car_after(car: Car, kwh: Value, charge_kw: Value, hours: Value) -> Value:
    return kwh + car.efficiency * charge_kw * hours


def net_draw_kw(controlled_kw: Value, load_kw: Value, pv_kw: Value) -> Value:
    """What the house asks of the grid, before any PV is curtailed (Eq. 13)."""
    return controlled_kw + load_kw - pv_kw


def grid_limits_kw(site: Site) -> tuple[float, float]:
    """The most that may be imported, and exported."""
    house = site.household
    limits = (house.import_limit_kw, house.export_limit_kw) if house else (None, None)
    most_in, most_out = (math.inf if limit is None else limit for limit in limits)
    return most_in, most_out


def metered_kw(site: Site, net_kw: Value) -> Value:
    """The grid's power, positive for import. The inverter curtails what exceeds the export limit."""
    return np.maximum(net_kw, -grid_limits_kw(site)[1])


def export_income_per_h(grid_kw: Value, export_price: Value) -> Value:
    return export_price * np.maximum(-grid_kw, 0.0)
