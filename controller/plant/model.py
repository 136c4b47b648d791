"""The equations of `physics`, bound to one site's parameters."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np

from controller.core import HOUR_S, Value
from controller.plant import physics
from controller.plant.building import BuildingModel
from controller.plant.performance import PerformanceMap
from controller.settings.heat_stores import Cylinder, Legionella
from controller.settings.plant import Tank
from controller.settings.site import Site

# Three-point Gauss-Legendre rule on [0, 1]: the collocation points, and the quadrature of a step's power.
_points, _weights = np.polynomial.legendre.leggauss(3)
GAUSS_POINTS, GAUSS_WEIGHTS = (_points + 1) / 2, _weights / 2
# Plain floats are faster.
_GAUSS_RULE = tuple(zip(GAUSS_POINTS.tolist(), GAUSS_WEIGHTS.tolist(), strict=True))

_LEAST_CYCLING_KW = 0.001
_RESERVE_WITHOUT_BOILER = 0.15  # of the span from supply_c to max_c


def _loss_kw_per_k(store: Tank | Cylinder) -> float:
    """By default it grows with the surface; 500 L with 0.5 W/(m² K) lose 1.83 W/K."""
    typical = 1.83 * (store.volume_l / 500) ** (2 / 3)
    return (typical if store.loss_w_per_k is None else store.loss_w_per_k) / 1000


def _steered_heater_kw(cylinder: Cylinder | None) -> float:
    return (cylinder.immersion_kw or 0.0) if cylinder and cylinder.immersion_steered else 0.0


def _steered_legionella(site: Site) -> Legionella | None:
    """The cycle that heatflex runs. Where the steered devices cannot hold one, it only watches for it."""
    if not (site.cylinder and (legionella := site.cylinder.legionella)) or legionella.programme:
        return None
    by_pump = site.cylinder.pump_reaches(legionella) and not site.heat_pump.device
    return legionella if by_pump or _steered_heater_kw(site.cylinder) else None


@dataclass(frozen=True)
class TankModel:
    capacity_kwh_per_k: float
    loss_kw_per_k: float
    ambient_c: float
    supply_c: float
    max_c: float
    reserve_k: float
    thermostat_offset_k: float = 0.0  # of a cylinder

    @classmethod
    def of(cls, tank: Tank, has_boiler: bool) -> TankModel:
        typical_reserve = 0.0 if has_boiler else _RESERVE_WITHOUT_BOILER * (tank.max_c - tank.supply_c)
        return cls(
            capacity_kwh_per_k=tank.volume_l * physics.WATER_KWH_PER_L_K,
            loss_kw_per_k=_loss_kw_per_k(tank),
            ambient_c=tank.ambient_c,
            supply_c=tank.supply_c,
            max_c=tank.max_c,
            reserve_k=typical_reserve if tank.reserve_k is None else tank.reserve_k,
        )

    @classmethod
    def of_cylinder(cls, cylinder: Cylinder) -> TankModel:
        """Its `supply_c` is the least that the taps need, and `max_c` the most that the pump makes."""
        return cls(
            capacity_kwh_per_k=cylinder.volume_l * physics.WATER_KWH_PER_L_K,
            loss_kw_per_k=_loss_kw_per_k(cylinder),
            ambient_c=cylinder.ambient_c,
            supply_c=cylinder.min_c,
            max_c=cylinder.max_c,
            thermostat_offset_k=cylinder.thermostat_offset_k,
            reserve_k=0.0,
        )

    @cached_property
    def decay_per_h(self) -> float:
        return self.loss_kw_per_k / self.capacity_kwh_per_k

    def rate(self, tank_c: Value, net_kw: Value) -> Value:
        return physics.tank_rate_k_per_h(
            tank_c, net_kw, self.capacity_kwh_per_k, self.loss_kw_per_k, self.ambient_c
        )

    def after(self, tank_c: Value, net_kw: Value, hours: Value) -> Value:
        """The temperature after gaining `net_kw` for `hours`."""
        return tank_c + self.rate(tank_c, net_kw) * physics.effective_hours(hours, self.decay_per_h)

    def k_per_kw(self, hours: Value) -> Value:
        """How much warmer each kW of net heat leaves the tank after `hours`."""
        return physics.effective_hours(hours, self.decay_per_h) / self.capacity_kwh_per_k

    def net_to_reach(self, tank_c: Value, target_c: Value, hours: Value) -> Value:
        """The net heat that brings the tank to `target_c` in `hours`."""
        return (target_c - self.after(tank_c, 0.0, hours)) / self.k_per_kw(hours)

    def lost_kwh(self, tank_c: Value, net_kw: Value, hours: Value) -> Value:
        """The heat lost to the tank's room, by quadrature, so that it can check the balance."""
        mean_c = sum(weight * self.after(tank_c, net_kw, hours * point) for point, weight in _GAUSS_RULE)
        return self.loss_kw_per_k * (mean_c - self.ambient_c) * hours


class HeatRange(NamedTuple):
    """What the running pump can give. Below its cut-off the back-up heater takes the compressor's place."""

    least_kw: Value
    full_kw: Value
    most_kw: Value  # with the back-up heater on top

    def flat_out_kw(self, load_kw: Value) -> Value:
        """Full heat, and from the heater what the load needs beyond it."""
        return np.minimum(np.maximum(load_kw, self.full_kw), self.most_kw)


class PlantModel:
    """What the controller believes about the plant."""

    def __init__(self, site: Site, stated: Site | None = None) -> None:
        """Where `site` holds learned values, `stated` is the site as its file has it."""
        self.site = site
        self.stated: PlantModel = PlantModel(stated) if stated else self
        self.pump = site.heat_pump
        self.tank = TankModel.of(site.tank, site.boiler is not None) if site.tank else None
        self.building = BuildingModel.of(site.building, site.building.mass) if site.building.mass else None
        self.performance = PerformanceMap.of(self.pump)
        follows_water = self.pump.cop_follows_water or (self.building and not self.tank)
        self._has_fixed_cop = self.pump.cop_model == "ground_source" and not follows_water
        self.cylinder = TankModel.of_cylinder(site.cylinder) if site.cylinder else None
        self.immersion_kw = _steered_heater_kw(site.cylinder)
        self.legionella = _steered_legionella(site)
        self.tapped = (self.cylinder or self.tank) if site.hot_water else None  # the store behind the taps
        self.store_readings = site.store_readings
        self.boiler_max_kw = site.boiler.max_heat_kw if site.boiler else 0.0
        self.gas_per_heat = 1 / site.boiler.efficiency if site.boiler else 0.0
        self.boiler_cost_per_kwh = self.gas_per_heat * site.tariff.gas_price
        # With neither a store nor a boiler, a load below the pump's minimum can only be met by cycling.
        must_cycle = site.boiler is None and self.building is None
        cycles = self.tank is None and (self.pump.cycles_below_minimum or must_cycle)
        self.min_heat_kw = _LEAST_CYCLING_KW if cycles else self.pump.lowest_heat_kw
        self.max_heat_kw = self.pump.max_heat_kw
        self.max_with_backup_kw = self.max_heat_kw + self.performance.backup_kw
        # The devices that take a signal or temperatures, and pick their own power.
        pump, boiler = self.pump.device, site.boiler.device if site.boiler else None
        self.signalled_pump = pump if pump and pump.capabilities.signals else None
        self.signalled_boiler = boiler if boiler and boiler.capabilities.signals else None
        self.setpoint_pump = pump if pump and pump.capabilities.setpoints else None
        self.autonomous_pump = self.signalled_pump or self.setpoint_pump
        if self.autonomous_pump and self.tank:  # it fills a tank at full heat
            self.min_heat_kw = self.max_heat_kw
        # A pump whose least heat is more than that is held back by the flow that it is told.
        self.most_space_kw = max(self.building.most_kw, self.min_heat_kw) if self.building else np.inf
        self.modulates = self.min_heat_kw < self.max_heat_kw and not self.autonomous_pump
        self.min_on_s = self.pump.min_on_minutes * 60
        self.min_off_s = self.pump.min_off_minutes * 60
        # Plans rest the pump long enough that they cannot exceed the starts per hour.
        shortest_cycle_s = HOUR_S / self.pump.max_starts_per_hour
        self.planned_off_s = max(self.min_off_s, shortest_cycle_s - max(self.min_on_s, site.step_s))
        self._answering: tuple[Mapping[str, float], PlantModel] = {}, self

    def answering(self, answer: Mapping[str, float]) -> PlantModel:
        """This model with what has been learned of the pump's own controls, by key of `heat_pump.device`."""
        if self.autonomous_pump and answer != self._answering[0]:
            pump = self.pump.model_copy(update={"device": self.autonomous_pump.model_copy(update=answer)})
            learned = self.site.model_copy(update={"heat_pump": pump})
            self._answering = answer, PlantModel(learned, self.stated.site)
        return self._answering[1]

    def load_kw(self, outdoor_c: Value, room_c: Value | None = None) -> Value:
        """The load while the house is heated, to `room_c` if that is given."""
        building = self.site.building
        balance_c = building.heating_off_c if room_c is None else room_c
        span_k = building.heating_off_c - building.design_outdoor_c
        return physics.building_load_kw(outdoor_c, balance_c, building.design_load_kw, span_k)

    def pump_can_run(self, outdoor_c: Value) -> Value:
        """Whether it gives heat, be it by its back-up heater alone."""
        return outdoor_c > (-np.inf if self.performance.has_backup else self.performance.cutoff_c)

    def heat_range(self, outdoor_c: Value, sink_c: Value = None) -> HeatRange:
        """By default at the hottest water that the tank or the house needs, so that it can be counted on."""
        pump = self.performance
        full_kw = pump.compressor_kw(self._hottest_c if sink_c is None else sink_c, outdoor_c)
        most_kw = full_kw + pump.backup_kw
        if pump.has_backup:
            alone = pump.heater_alone(outdoor_c)
            most_kw = (1 - alone) * full_kw + pump.backup_kw
            full_kw = (1 - alone) * full_kw + alone * min(pump.backup_kw, self.max_heat_kw)
        return HeatRange(physics.at_most(full_kw, self.min_heat_kw), full_kw, most_kw)

    def hot_water_range(self, outdoor_c: Value) -> HeatRange:
        """What can be counted on for the store behind the taps."""
        return self.heat_range(
            outdoor_c, self.cylinder_sink_c(self.cylinder.max_c) if self.cylinder else None
        )

    def given_kw(self, asked_kw: float, sink_c: float, outdoor_c: float) -> float:
        """The heat that follows a command. In cooler water the pump's least is more than a plan counts on.

        A command below even that is the mean of a pump that cycles, and is not raised.
        """
        least_kw, _, most_kw = self.heat_range(outdoor_c, sink_c)
        cycles = asked_kw < self.heat_range(outdoor_c).least_kw - 1e-9
        return float(min(asked_kw if cycles else max(asked_kw, least_kw), most_kw))

    @cached_property
    def _hottest_c(self) -> Value:
        space_kw = min(self.max_heat_kw, self.most_space_kw)
        return self.circuit_sink_c(self.tank.max_c if self.tank else 0.0, space_kw)

    def best_cop(self, sink_c: Value, outdoor_c: Value) -> Value:
        """With the auxiliaries, at the load that suits the pump best."""
        least_kw, full_kw, _ = self.heat_range(outdoor_c, sink_c)
        shares = (0.0, 0.25, 0.5, 0.75, 1.0) if self.performance.is_curved else (1.0,)
        loads_kw = (least_kw + share * (full_kw - least_kw) for share in shares)
        return reduce(np.maximum, (kw / self.electric_kw(kw, sink_c, outdoor_c) for kw in loads_kw))

    def cop(self, sink_c: Value, outdoor_c: Value) -> Value:
        return self.performance.cop(self._mapped_c(sink_c), outdoor_c)

    def electric_kw(self, heat_kw: Value, sink_c: Value, outdoor_c: Value, heater_kw: Value = None) -> Value:
        """The running pump's power at one moment."""
        return self.performance.electric_kw(heat_kw, self._mapped_c(sink_c), outdoor_c, heater_kw)

    def heat_within(self, electric_kw: Value, sink_c: Value, outdoor_c: Value) -> Value:
        """The heat at which the pump draws `electric_kw`; its own range is not applied."""
        return self.performance.heat_within(electric_kw, self._mapped_c(sink_c), outdoor_c)

    def _mapped_c(self, sink_c: Value) -> Value:
        return self.pump.direct_supply_c if self._has_fixed_cop else sink_c

    def sink_c(self, tank_c: Value) -> Value:
        return tank_c if self.tank else self.pump.direct_supply_c

    def circuit_sink_c(
        self, tank_c: Value, space_kw: Value, house: Mapping[str, Value] | None = None
    ) -> Value:
        """The water that the pump makes for the house, while the emitters give `space_kw`."""
        if self.building and not self.tank:
            return self.building.flow_c(space_kw, house)
        return self.sink_c(tank_c)

    def cylinder_sink_c(self, cylinder_c: Value) -> Value:
        return cylinder_c + (self.site.cylinder.coil_k if self.site.cylinder else 0.0)

    def shared_electric_kw(
        self, heat_kw: Value, cylinder_share: Value, circuit_c: Value, coil_c: Value, outdoor_c: Value
    ) -> Value:
        """The running pump's mean power, while its valve turns to the cylinder for a share of the time."""
        for_house = self.electric_kw(heat_kw, circuit_c, outdoor_c)
        if self.cylinder is None:
            return for_house
        return for_house + cylinder_share * (self.electric_kw(heat_kw, coil_c, outdoor_c) - for_house)

    def mean_electric_kw(
        self,
        heat_kw: Value,
        tank_c: Value,
        net_kw: Value,
        outdoor_c: Value,
        hours: Value,
        heater_kw: Value = None,
    ) -> Value:
        """The running pump's mean power over a step, while the tank moves from `tank_c`."""

        def at(sink_c: Value) -> Value:
            return self.electric_kw(heat_kw, sink_c, outdoor_c, heater_kw)

        if self.tank is None:
            return at(self.pump.direct_supply_c)
        if isinstance(net_kw, np.ndarray) and net_kw.ndim == 1:  # all points at once are faster
            points_c = self.tank.after(tank_c, net_kw, hours * GAUSS_POINTS[:, None])
            return (GAUSS_WEIGHTS[:, None] * at(points_c)).sum(axis=0)
        return sum(
            weight * at(self.tank.after(tank_c, net_kw, hours * point)) for point, weight in _GAUSS_RULE
        )

    def primary_energy_kwh(self, electricity_kwh: Value, gas_kwh: Value) -> Value:
        factors = self.site.factors
        return factors.electricity_primary * electricity_kwh + factors.gas_primary * gas_kwh

    def co2_kg(self, electricity_kwh: Value, gas_kwh: Value) -> Value:
        factors = self.site.factors
        return factors.electricity_co2_kg * electricity_kwh + factors.gas_co2_kg * gas_kwh
