"""Plain control: what the planner is compared with and falls back on, and what pumps do by themselves."""

from dataclasses import replace

from controller.core import Value
from controller.plant.model import PlantModel, TankModel
from controller.plant.physics import positive
from controller.plant.situation import Heat, Situation

ON_ABOVE_SUPPLY_K, OFF_ABOVE_SUPPLY_K = 1.5, 6.5
BELOW_MAX_K, CYLINDER_BELOW_MAX_K = 0.5, 1.0
_NEARLY_EMPTY_K = 0.5
_CYLINDER_ON_K, _CYLINDER_OFF_K = 3.0, 10.0  # above min_c


def switching_points_c(tank: TankModel) -> tuple[float, float]:
    """Where the pump starts, and where it stops."""
    reserve_c = tank.supply_c + tank.reserve_k
    off_c = min(reserve_c + OFF_ABOVE_SUPPLY_K, tank.max_c - BELOW_MAX_K)
    return min(reserve_c + ON_ABOVE_SUPPLY_K, (reserve_c + off_c) / 2), off_c


def cylinder_points_c(cylinder: TankModel) -> tuple[float, float]:
    """Where its thermostat switches on, and off."""
    from_c = cylinder.supply_c + cylinder.thermostat_offset_k
    off_c = min(from_c + _CYLINDER_OFF_K, cylinder.max_c - CYLINDER_BELOW_MAX_K)
    return min(from_c + _CYLINDER_ON_K, off_c - 1), off_c


def cylinder_calls(cylinder: TankModel, cylinder_c: float, heating: bool) -> bool:
    on_c, off_c = cylinder_points_c(cylinder)
    return cylinder_c < (off_c if heating else on_c)


def left_for_cylinder_kw(model: PlantModel, full_kw: Value, load_kw: Value) -> Value:
    """The pump's full heat, unless nothing else would carry the house meanwhile."""
    can_wait = model.tank or model.building or model.boiler_max_kw
    return full_kw if can_wait else positive(full_kw - load_kw)


def flat_out_kw(
    model: PlantModel, outdoor_c: float | None, demand_kw: float, sink_c: float | None = None
) -> float:
    """The back-up heater gives only what compressor and boiler together would leave the house short of."""
    if outdoor_c is None:
        return model.max_heat_kw
    return float(model.heat_range(outdoor_c, sink_c).flat_out_kw(demand_kw - model.boiler_max_kw))


def boiler_leads(model: PlantModel, outdoor_c: float | None, demand_kw: float) -> bool:
    """Below the cut-off, a boiler that cannot carry the house gives all it has, and the heater the rest."""
    heater_alone = outdoor_c is not None and model.performance.heater_alone(outdoor_c)
    return bool(heater_alone) and 0 < model.boiler_max_kw < demand_kw


def _running_kw(model: PlantModel, outdoor_c: float | None, demand_kw: float) -> float:
    if outdoor_c is not None and not model.pump_can_run(outdoor_c):
        return 0.0
    if outdoor_c is None or not (model.boiler_max_kw and model.performance.heater_alone(outdoor_c)):
        return flat_out_kw(model, outdoor_c, demand_kw)
    least_kw, _, most_kw = model.heat_range(outdoor_c)
    lacking_kw = demand_kw - model.boiler_max_kw
    return float(min(max(lacking_kw, least_kw), most_kw)) if lacking_kw > 0 else 0.0


def thermostat(
    model: PlantModel, tank_c: float | None, outdoor_c: float | None, demand_kw: float, running: bool
) -> Heat:
    """With a tank, the pump runs flat out between two temperatures; without one, it follows the load."""
    full_kw = _running_kw(model, outdoor_c, demand_kw)
    if model.tank is None or tank_c is None:
        pump_kw = min(demand_kw, full_kw) if demand_kw >= min(model.min_heat_kw, full_kw) else 0.0
        return Heat(pump_kw, min(demand_kw - pump_kw, model.boiler_max_kw))
    on_c, off_c = switching_points_c(model.tank)
    calls = tank_c <= off_c if running else tank_c < min(on_c, off_c)
    pump_kw = full_kw if calls else 0.0
    if boiler_leads(model, outdoor_c, demand_kw):
        return Heat(pump_kw, model.boiler_max_kw)
    rest_kw = max(demand_kw - pump_kw, 0.0) if tank_c < model.tank.supply_c + _NEARLY_EMPTY_K else 0.0
    return Heat(pump_kw, min(rest_kw, model.boiler_max_kw))


def plain_heat(model: PlantModel, s: Situation, boosted: bool = False) -> Heat:
    """A boost charges the stores as fast as it goes, while the boiler carries the house."""
    full_kw = flat_out_kw(model, s.outdoor_c, s.demand_kw)
    if boosted and model.tank:
        heat = Heat(full_kw, min(s.demand_kw, model.boiler_max_kw))
    else:
        outdoor_c = None if boosted else s.outdoor_c
        heat = thermostat(model, s.readings.get("tank_c"), outdoor_c, s.demand_kw, s.pump.running)
    if model.building:
        heat = replace(heat, space_kw=s.demand_kw)
    cylinder, cylinder_c = model.cylinder, s.readings.get("cylinder_c")
    if cylinder is None or cylinder_c is None:
        return heat
    is_short = cylinder_c < cylinder.max_c - (CYLINDER_BELOW_MAX_K if s.heats_cylinder else _CYLINDER_ON_K)
    if not ((boosted and is_short) or cylinder_calls(cylinder, cylinder_c, s.heats_cylinder)):
        return heat
    return replace(heat, pump_kw=full_kw, cylinder_kw=left_for_cylinder_kw(model, full_kw, heat.pump_kw))
