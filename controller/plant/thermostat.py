"""The plain control that the planner is compared with, and falls back on."""

from dataclasses import dataclass

from controller.plant.model import PlantModel, TankModel

ON_ABOVE_SUPPLY_K = 1.5
OFF_ABOVE_SUPPLY_K = 6.5
BELOW_MAX_K = 0.5
_NEARLY_EMPTY_K = 0.5


@dataclass(frozen=True)
class Heat:
    pump_kw: float = 0.0
    boiler_kw: float = 0.0
    cylinder_kw: float = 0.0  # the part of `pump_kw` that goes to the cylinder
    immersion_kw: float = 0.0
    space_kw: float | None = None  # to the emitters of a building with mass

    @property
    def circuit_kw(self) -> float:
        """The part of `pump_kw` that goes to the tank, or else to the house."""
        return self.pump_kw - self.cylinder_kw


def switching_points_c(tank: TankModel) -> tuple[float, float]:
    """Where the pump starts, and where it stops."""
    off_c = min(tank.supply_c + tank.reserve_k + OFF_ABOVE_SUPPLY_K, tank.max_c - BELOW_MAX_K)
    on_c = min(
        tank.supply_c + tank.reserve_k + ON_ABOVE_SUPPLY_K, (tank.supply_c + off_c) / 2 + tank.reserve_k / 2
    )
    return on_c, off_c


def thermostat(
    model: PlantModel, tank_c: float | None, outdoor_c: float | None, demand_kw: float, running: bool
) -> Heat:
    """With a tank, the pump runs flat out between two temperatures; without one, it follows the load."""
    can_run = outdoor_c is None or model.pump_can_run(outdoor_c)
    if model.tank is None or tank_c is None:
        pump_kw = min(demand_kw, model.max_heat_kw) if can_run and demand_kw >= model.min_heat_kw else 0.0
        return Heat(pump_kw, min(demand_kw - pump_kw, model.boiler_max_kw))
    tank = model.tank
    on_c, off_c = switching_points_c(tank)
    pump_kw = (
        model.max_heat_kw if can_run and (tank_c <= off_c if running else tank_c < min(on_c, off_c)) else 0.0
    )
    rest_kw = max(demand_kw - pump_kw, 0.0) if tank_c < tank.supply_c + _NEARLY_EMPTY_K else 0.0
    return Heat(pump_kw, min(rest_kw, model.boiler_max_kw))


def boost(model: PlantModel, demand_kw: float) -> Heat:
    """Charge the tank as fast as it goes, while the boiler carries the house."""
    if model.tank is None:
        return thermostat(model, None, None, demand_kw, running=True)
    return Heat(model.max_heat_kw, min(demand_kw, model.boiler_max_kw))
