"""What the PV's inverter passes. On a hybrid one, the battery is on the panels' side of its AC limit."""

import math

import numpy as np

from controller.core import Value
from controller.settings.site import Site

PV_LIMIT = "pv_limit_kw"  # the setpoint: the most that the panels may make
DC_CHARGE = "dc_charge_kw"  # from PV above a hybrid inverter's AC limit, which no AC meter sees


def ac_limit_kw(site: Site) -> float:
    return site.pv.inverter_kw if site.pv and site.pv.inverter_kw else math.inf


def is_hybrid(site: Site) -> bool:
    return bool(site.pv and site.pv.hybrid and site.battery)


def dc_spare_kw(site: Site, pv_kw: Value) -> Value:
    """The PV above the AC limit that a battery with room could take."""
    if not (site.battery and is_hybrid(site)):
        return 0.0 * pv_kw
    return np.clip(pv_kw - ac_limit_kw(site), 0.0, site.battery.max_charge_kw)


def battery_reach_kw(site: Site, pv_kw: Value) -> tuple[Value, Value]:
    """The most that the battery can give to the AC side, and take from it, while the panels have `pv_kw`."""
    if (battery := site.battery) is None:
        return 0.0, 0.0
    if not is_hybrid(site):
        return battery.max_discharge_kw, battery.max_charge_kw
    limit_kw = ac_limit_kw(site)
    passed_kw = np.clip(pv_kw, 0.0, limit_kw)
    given_kw = np.minimum(battery.max_discharge_kw, limit_kw - passed_kw)
    return given_kw, np.minimum(battery.max_charge_kw - dc_spare_kw(site, pv_kw), limit_kw + passed_kw)
