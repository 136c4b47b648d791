"""The building as two nodes, the room and its mass, and the emitters that heat it."""

from __future__ import annotations

import math
from dataclasses import dataclass

from controller.core import Value
from controller.plant.physics import at_least
from controller.settings.heat_stores import Mass
from controller.settings.plant import Building

# Of a masonry house, as multiples of its heat loss.
_MASS_HOURS, _ROOM_HOURS, _COUPLING = 80.0, 10.0, 7.0
_DESIGN_ROOM_C = 20.0
_EMITTERS = {"radiators": (55.0, 1.3), "floor": (35.0, 1.1)}  # design flow, and EN 442's or 1264's exponent
_ABOVE_DESIGN_K = 8.0
_LEAST_IN_PIPES = 0.1  # of the rise from the room to the flow, the share between the slab and the flow
_IDLE_SHARE = 0.05  # of the design load: the curve's foot, which keeps its slope finite


@dataclass(frozen=True)
class BuildingModel:
    """Radiators heat the room, and a floor heats the mass. The parameters may be CasADi symbols."""

    loss_kw_per_k: Value
    coupling_kw_per_k: Value
    room_kwh_per_k: Value
    mass_kwh_per_k: Value
    solar_m2: Value
    internal_gain_kw: Value
    heats_mass: bool
    design_load_kw: float
    design_flow_c: float
    max_flow_c: float
    exponent: float

    @classmethod
    def of(cls, building: Building, mass: Mass) -> BuildingModel:
        by_design = building.design_load_kw / (building.heating_off_c - building.design_outdoor_c)
        usual_flow_c, exponent = _EMITTERS[mass.emitters]
        return cls(
            loss_kw_per_k=mass.loss_w_per_k / 1000 if mass.loss_w_per_k else by_design,
            coupling_kw_per_k=(mass.coupling_w_per_k or 1000 * _COUPLING * by_design) / 1000,
            room_kwh_per_k=mass.room_kwh_per_k or _ROOM_HOURS * by_design,
            mass_kwh_per_k=mass.mass_kwh_per_k or _MASS_HOURS * by_design,
            solar_m2=mass.solar_m2,
            internal_gain_kw=mass.internal_gain_kw,
            heats_mass=mass.emitters == "floor",
            design_load_kw=building.design_load_kw,
            design_flow_c=mass.design_flow_c or usual_flow_c,
            max_flow_c=mass.max_flow_c or (mass.design_flow_c or usual_flow_c) + _ABOVE_DESIGN_K,
            exponent=exponent,
        )

    def gain_kw(self, irradiance_w_m2: Value) -> Value:
        """From people, appliances, and the sun on a horizontal plane."""
        return self.internal_gain_kw + self.solar_m2 * irradiance_w_m2 / 1000

    def steady_kw(self, room_c: Value, outdoor_c: Value, gain_kw: Value) -> Value:
        """The heat that holds the room at `room_c`; negative if the gains alone overheat it."""
        return self.loss_kw_per_k * (room_c - outdoor_c) - gain_kw

    def steady_mass_c(self, room_c: Value, heat_kw: Value) -> Value:
        return room_c + self.heats_mass * heat_kw / self.coupling_kw_per_k

    def flow_c(self, heat_kw: Value, mass_c: Value = None) -> Value:
        """The flow temperature at which the emitters take `heat_kw`.

        A floor's follows its slab. Without `mass_c` the slab has settled, which gives the heating curve.
        """
        share = (heat_kw / self.design_load_kw + _IDLE_SHARE) / (1 + _IDLE_SHARE)
        span_k = self.design_flow_c - _DESIGN_ROOM_C
        rise_k = span_k * share ** (1 / self.exponent)
        if mass_c is None or not self.heats_mass:
            return _DESIGN_ROOM_C + rise_k
        in_pipes = at_least(1 - self.design_load_kw / self.coupling_kw_per_k / span_k, _LEAST_IN_PIPES)
        return mass_c + in_pipes * rise_k

    @property
    def most_kw(self) -> float:
        """What the emitters give at the highest flow."""
        rise = (self.max_flow_c - _DESIGN_ROOM_C) / (self.design_flow_c - _DESIGN_ROOM_C)
        return self.design_load_kw * (math.pow(rise, self.exponent) * (1 + _IDLE_SHARE) - _IDLE_SHARE)

    def rates(
        self, room_c: Value, mass_c: Value, heat_kw: Value, outdoor_c: Value, gain_kw: Value
    ) -> tuple[Value, Value]:
        """Of the room and the mass, in K/h."""
        into_mass_kw = self.coupling_kw_per_k * (room_c - mass_c) + (heat_kw if self.heats_mass else 0.0)
        into_room_kw = heat_kw - self.steady_kw(room_c, outdoor_c, gain_kw) - into_mass_kw
        return into_room_kw / self.room_kwh_per_k, into_mass_kw / self.mass_kwh_per_k

    def after(
        self, room_c: Value, mass_c: Value, heat_kw: Value, outdoor_c: Value, gain_kw: Value, hours: Value
    ) -> tuple[Value, Value]:
        """The exact solution for constant inputs, by Sylvester's formula for the system's two modes."""
        room_rate, mass_rate = self.rates(room_c, mass_c, heat_kw, outdoor_c, gain_kw)
        room_bend, mass_bend = self.rates(room_rate, mass_rate, 0.0, 0.0, 0.0)
        loss, coupling = self.loss_kw_per_k, self.coupling_kw_per_k
        mean = -((loss + coupling) / self.room_kwh_per_k + coupling / self.mass_kwh_per_k) / 2
        spread = (mean**2 - loss * coupling / (self.room_kwh_per_k * self.mass_kwh_per_k)) ** 0.5
        slow, fast = ((math.e ** (mode * hours) - 1) / mode for mode in (mean + spread, mean - spread))
        by_bend = (slow - fast) / (2 * spread)
        by_rate = slow - by_bend * (mean + spread)
        room_k = by_rate * room_rate + by_bend * room_bend
        mass_k = by_rate * mass_rate + by_bend * mass_bend
        return room_c + room_k, mass_c + mass_k

    def stored_kwh(self, room_c: Value, mass_c: Value) -> Value:
        return self.room_kwh_per_k * room_c + self.mass_kwh_per_k * mass_c
