"""Homes whose only electric loads are those that a test names, so that their figures follow by hand."""

from datetime import timedelta

import numpy as np

import heatflex
from tests.support.cases import MIDNIGHT

# A warm day, on which a house without mass, tank or cylinder needs no heat.
BARE = (
    *(
        "building.mass=null",
        "cylinder=null",
        "hot_water=null",
        "mode=active",
        "household={load_kw: 1, export_limit_kw: null}",
    ),
    *("controller.step_minutes=60", "controller.horizon_hours=4", "controller.terminal_value=0"),
    *("tariff={spot_factor: 1, fixed_per_kwh: 0.2, export_spot_factor: 1}", "pv.peak_kw=10"),
    "battery={capacity_kwh: 10, max_charge_kw: 4, max_discharge_kw: 4, efficiency: 1, min_percent: 0}",
)
HYBRID = ("pv.inverter_kw=5", "pv.hybrid=true")
CURTAILS = "pv.curtails=true"
NO_STORES = ("battery=null", "car=null")


def slots(values, start):
    hours = [start + timedelta(hours=n) for n in range(len(values) + 1)]
    return [{"start": a, "end": b, "value": v} for a, b, v in zip(hours, hours[1:], values, strict=False)]


class Home:
    """`spot` and `pv` are hourly from the start. A kWh is bought at 0.2 above `spot`, and sold at it."""

    def __init__(self, *overrides, spot, pv=(0, 0, 0, 0), hour=11, outdoor_c=25):
        site = heatflex.load_site("home", [*BARE, *overrides])
        self.controller = heatflex.Controller(site, interval=timedelta(minutes=5), offers=False)
        self.now, self.outdoor_c = MIDNIGHT + timedelta(hours=hour), outdoor_c
        self._news = {"prices": slots(spot, self.now), "pv_forecast": slots(pv, self.now)}

    def see(self, minutes=0, **readings):
        """The setpoints' powers, by device."""
        self.now += timedelta(minutes=minutes)
        given = {"outdoor_c": self.outdoor_c, "load_kw": 1} | self._news | readings
        self.out = self.controller.step(self.now, {k: v for k, v in given.items() if v is not None})
        self._news = {}
        return {name: told["power_kw"] for name, told in self.out["setpoints"].items() if "power_kw" in told}

    def planned(self, key):
        return np.array([step[key] for step in self.out["plan"]["steps"]])
