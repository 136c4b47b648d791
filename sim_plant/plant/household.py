"""All that stands behind the meter: the heating, other load, PV and the electric stores."""

from collections.abc import Iterable
from functools import lru_cache

from controller.core import HOUR_S, floats
from controller.forecast import sun
from controller.plant.grid import grid_limits_kw
from controller.plant.inverter import ac_limit_kw, is_hybrid
from controller.ports import PowerSetpoint
from controller.settings.household import Pv
from controller.settings.site import Site
from sim_plant.plant.flows import Timestep
from sim_plant.plant.occupants import Occupants
from sim_plant.plant.store_twin import StoreTwin

_CELL_RISE_K, _USUAL_CELL_C, _LOSS_PER_K = 30.0, 35.0, 0.004  # the rise is that at 1000 W/m²
_DIM_LIGHT = 0.015  # of full sun, at which the panels and the inverter give half their due


def settle_meter(
    site: Site, at: Timestep, heating_kw: float, load_kw: float, sun_kw: float, stores: Iterable[StoreTwin]
) -> None:
    """Runs the stores. Of the panels' `sun_kw`, the inverter takes at most `at.pv_kw`, within its limits."""
    pv_kw = min(at.pv_kw, ac_limit_kw(site))
    beside_kw = heating_kw if site.tariff.wiring == "parallel" else 0.0
    grid_kw = heating_kw - beside_kw + load_kw - pv_kw
    for store in sorted(stores, key=lambda store: store.follows_meter):
        setpoint = store.device.valid_at(at.start)
        power_kw = store.run(at, _asked_kw(site, at, setpoint, grid_kw) if setpoint else None, grid_kw)
        store.tally(at, "kwh", power_kw * at.hours)
        grid_kw += power_kw
        if store.name == "car":
            at.car_kw = power_kw
        if store.name == "battery" and is_hybrid(site):
            dc_kw = min(at.pv_kw - pv_kw, max(power_kw, 0.0))
            pv_kw, grid_kw = pv_kw + dc_kw, grid_kw - dc_kw
    curtailed_kw = round(max(-grid_kw - grid_limits_kw(site)[1], 0.0), 12)
    grid_kw = round(grid_kw + curtailed_kw, 12)
    at.flows.import_kwh += (max(0.0, grid_kw) + beside_kw) * at.hours
    in_cascade_kw = min(max(0.0, grid_kw), heating_kw) if site.tariff.wiring == "cascade" else 0.0
    at.flows.heat_pump_import_kwh += (beside_kw + in_cascade_kw) * at.hours
    at.flows.export_kwh += max(0.0, -grid_kw) * at.hours
    at.flows.pv_kwh += (pv_kw - curtailed_kw) * at.hours
    at.flows.curtailed_kwh += (sun_kw - pv_kw + curtailed_kw) * at.hours


def _asked_kw(site: Site, at: Timestep, setpoint: PowerSetpoint, grid_kw: float) -> float:
    """Within its leeway, what a daemon that cycles every few seconds would ask by now."""
    if setpoint.leeway_kw is None:
        return setpoint.power_kw
    clipped_kw = max(at.pv_kw - ac_limit_kw(site), 0.0) if is_hybrid(site) else 0.0
    low_kw, high_kw = setpoint.leeway_kw
    return min(max(clipped_kw - grid_kw, low_kw), high_kw)


def other_load_kw(site: Site, at: Timestep, occupants: Occupants | None) -> float:
    if not site.household:
        return 0.0
    return occupants.load_kw(at.middle_s) if occupants else site.household.load_kw


def panels_kw(pv: Pv | None, at: Timestep, realistic: bool) -> float:
    """The sun stands where it does in the middle of the hour, as irradiance comes by the hour."""
    if pv is None or at.irradiance_w_m2 <= 0:
        return 0.0
    rated_kw = _rated_kw(pv, at.irradiance_w_m2, (at.middle_s // HOUR_S + 0.5) * HOUR_S)
    if not realistic:
        return rated_kw
    suns = rated_kw / (pv.peak_kw * pv.performance_ratio)
    warmth = 1 - _LOSS_PER_K * (at.outdoor_c + _CELL_RISE_K * suns - _USUAL_CELL_C)
    return min(rated_kw * warmth * suns / (suns + _DIM_LIGHT), pv.peak_kw)


@lru_cache(maxsize=1)
def _rated_kw(pv: Pv, irradiance_w_m2: float, time_s: float) -> float:
    return float(sun.pv_kw(pv, floats([irradiance_w_m2]), floats([time_s]))[0])
