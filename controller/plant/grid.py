"""The household's electricity (You et al. 2021, Eq. 13 and 15), for numpy and CasADi alike."""

import math

import numpy as np

from controller.plant.physics import Value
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


def grid_limits_kw(site: Site) -> tuple[float, float]:
    """The most that may be imported, and exported."""
    house = site.household
    limits = (house.import_limit_kw, house.export_limit_kw) if house else (None, None)
    most_in, most_out = (math.inf if limit is None else limit for limit in limits)
    return most_in, most_out


def grid_kw(site: Site, controlled_kw: Value, surplus_kw: Value) -> Value:
    """Positive for import (Eq. 13). The inverter curtails what exceeds the export limit."""
    return np.maximum(controlled_kw - surplus_kw, -grid_limits_kw(site)[1])


def bill_per_h(from_grid_kw: Value, price: Value, export_price: Value) -> Value:
    """For electricity (Eq. 15)."""
    return price * np.maximum(from_grid_kw, 0.0) + export_price * np.minimum(from_grid_kw, 0.0)
