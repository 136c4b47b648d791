"""The model's equations, as the real home and its twin share them."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache

from controller.core import floats
from controller.plant.battery import BatteryComponent
from controller.plant.bill import beside_meter_kw
from controller.plant.catalogue import appliances
from controller.plant.component import Appliance
from controller.plant.inverter import dc_spare_kw
from controller.plant.model import PlantModel
from controller.plant.situation import Heat
from controller.plant.watched.battery import WatchedBattery
from controller.plant.watched.car import WatchedCar

Levels = Mapping[str, float]  # of the stores, by key


@dataclass(frozen=True)
class MeanPowers:
    """One side's means. `heat.space_kw` is what the house gets, with or without mass."""

    heat: Heat
    electric_kw: float  # the pump's
    other_kw: float  # the rest of the home, less the PV
    stores_kw: Mapping[str, float] = field(default_factory=dict)  # by the key of each one's meter
    own_heater_kw: float = 0.0  # a part of `other_kw`
    pv_kw: float = 0.0  # what the panels have

    @property
    def space_kw(self) -> float:
        return self.heat.space_kw or 0.0

    @property
    def heating_kw(self) -> float:
        return self.electric_kw + self.heat.immersion_kw + self.own_heater_kw

    def net_kw(self, model: PlantModel) -> float:
        """A charge from PV above a hybrid inverter's limit passes no meter."""
        dc_kw = min(
            float(dc_spare_kw(model.site, self.pv_kw)), max(self.stores_kw.get("battery_kw", 0.0), 0.0)
        )
        return (
            self.electric_kw + self.heat.immersion_kw + self.other_kw + sum(self.stores_kw.values()) - dc_kw
        )

    def grid_kw(self, model: PlantModel) -> float:
        """At the meter with the PV and the battery behind it."""
        return self.net_kw(model) - float(beside_meter_kw(model.site, self.heating_kw))

    def with_store(self, key: str, power_kw: float) -> "MeanPowers":
        return replace(self, stores_kw={**self.stores_kw, key: power_kw})


@lru_cache(maxsize=2)
def movable_stores(model: PlantModel) -> tuple[Appliance, ...]:
    """Those whose power depends on who is in control. So does a watched battery's, which comes last."""
    return appliances(model) + ((BatteryComponent(model),) if WatchedBattery.is_in(model.site) else ())


def charged(part: Appliance, levels: Levels, power_kw: float, hours: float) -> dict[str, float]:
    """Its states after that power, with nothing else acting on it."""
    now = defaultdict(float, hours=hours)
    if part.opposed:
        now.update(zip(part.opposed, (max(power_kw, 0.0), max(-power_kw, 0.0)), strict=True))
    else:
        now[part.power_key] = power_kw
    return part.step(levels, now)


def own_kw(
    part: Appliance, readings: Mapping[str, float], powers: MeanPowers, time_s: float, hours: float
) -> float | None:
    """Its power on its own controls, beside the others' `powers`. None if those controls are not known."""
    model = part.model
    if not all(key in readings for key in part.states):
        return None
    if part.section == "battery":
        net_kw = powers.with_store(part.power_key, 0.0).grid_kw(model)
        car_kw = powers.stores_kw.get("car_kw", readings.get("car_kw", 0.0))
        now = {"hours": hours, "available_pv_kw": powers.pv_kw, "car_kw": car_kw}
        return WatchedBattery(model).response(readings, now, floats([net_kw]))["battery_kw"].item()
    if part.section == "car":
        return WatchedCar(model).own_kw(time_s, readings, hours)
    return None


def sink_c(model: PlantModel, heat: Heat, levels: Levels) -> float:
    """The water that the pump makes, on average."""
    circuit_c, coil_c = _sinks_c(model, heat, levels)
    return circuit_c + (coil_c - circuit_c) * _cylinder_share(heat)


def pump_electric_kw(
    model: PlantModel, heat: Heat, levels: Levels, outdoor_c: float, is_flat_out: bool = False
) -> float:
    """Below its least heat, or if it only runs flat out, it runs for a part of the time."""
    standby_kw = model.performance.standby_kw
    if heat.pump_kw <= 0:
        return standby_kw
    least_kw, full_kw, _ = model.heat_range(outdoor_c, sink_c(model, heat, levels))
    running_kw = max(heat.pump_kw, full_kw if is_flat_out else least_kw)
    sinks_c = _sinks_c(model, heat.scaled_to(running_kw), levels)
    electric_kw = model.shared_electric_kw(running_kw, _cylinder_share(heat), *sinks_c, outdoor_c)
    return float(standby_kw + (electric_kw - standby_kw) * heat.pump_kw / running_kw)


def _cylinder_share(heat: Heat) -> float:
    return heat.cylinder_kw / heat.pump_kw if heat.pump_kw > 0 else 0.0


def _sinks_c(model: PlantModel, heat: Heat, levels: Levels) -> tuple[float, float]:
    space_kw = min(max(heat.circuit_kw + heat.boiler_kw, 0.0), model.most_space_kw)
    circuit_c = model.circuit_sink_c(levels.get("tank_c", 0.0), space_kw, levels)
    return float(circuit_c), float(model.cylinder_sink_c(levels.get("cylinder_c", circuit_c)))
