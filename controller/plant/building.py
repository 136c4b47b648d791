"""The building as two nodes, the room and its mass, and the emitters that heat it."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from controller.core import Value
from controller.plant.physics import positive
from controller.settings.heat_stores import HOURS, Mass
from controller.settings.plant import Building

# Of a masonry house, as multiples of its heat loss.
MASS_HOURS, ROOM_HOURS, COUPLING = 80.0, 10.0, 7.0
DESIGN_ROOM_C = 20.0
EMITTERS = {"radiators": (55.0, 1.3), "floor": (35.0, 1.1)}  # design flow, and EN 442's or 1264's exponent
_ABOVE_DESIGN_K = 8.0
_LEAST_SPAN_K = 2.0  # of the heating curve, from its foot to the design flow
_MOST_IN_SLAB = 0.9  # of the rise from the room to the flow; the rest lies between the slab and the water
_LEAST_SLAB_K = 0.2  # above the room, at the design load
_IDLE_SHARE = 0.05  # of the design load: added at the curve's foot, it keeps the slope finite


@dataclass(frozen=True)
class BuildingModel:
    """The fields are the settings of `building.mass`, with what is left out filled in."""

    loss_kw_per_k: float
    coupling_kw_per_k: float
    room_kwh_per_k: float
    mass_kwh_per_k: float
    solar_m2: float
    internal_gain_kw: float
    hourly_gain_kw: tuple[float, ...]
    heat_to_mass: float
    gain_to_mass: float
    loss_from_mass: float
    ground_kw_per_k: float
    ground_c: float
    has_floor: bool
    design_load_kw: float
    design_flow_c: float
    idle_flow_c: float
    throttling: float
    max_flow_c: float
    exponent: float

    @classmethod
    def of(cls, building: Building, mass: Mass) -> BuildingModel:
        by_design = building.design_load_kw / (building.heating_off_c - building.design_outdoor_c)
        loss = mass.loss_w_per_k / 1000 if mass.loss_w_per_k else by_design
        coupling = (mass.coupling_w_per_k or 1000 * COUPLING * by_design) / 1000
        to_ground_kw = mass.ground_w_per_k / 1000 * max(DESIGN_ROOM_C - mass.ground_c, 0.0)
        usual_flow_c, exponent = EMITTERS[mass.emitters]
        design_flow_c, has_floor = mass.design_flow_c or usual_flow_c, mass.emitters == "floor"
        return cls(
            loss_kw_per_k=loss,
            coupling_kw_per_k=coupling,
            room_kwh_per_k=mass.room_kwh_per_k or ROOM_HOURS * by_design,
            mass_kwh_per_k=mass.mass_kwh_per_k or MASS_HOURS * by_design,
            solar_m2=mass.solar_m2,
            internal_gain_kw=mass.internal_gain_kw,
            hourly_gain_kw=tuple((mass.hourly_gain_kw or {}).get(hour, 0.0) for hour in HOURS),
            heat_to_mass=float(has_floor) if mass.heat_to_mass is None else mass.heat_to_mass,
            gain_to_mass=mass.gain_to_mass,
            loss_from_mass=min(mass.loss_from_mass, 0.99 * coupling / loss),  # the room must make it up
            ground_kw_per_k=mass.ground_w_per_k / 1000,
            ground_c=mass.ground_c,
            has_floor=has_floor,
            design_load_kw=building.design_load_kw + to_ground_kw,
            design_flow_c=design_flow_c,
            idle_flow_c=min(mass.idle_flow_c, design_flow_c - _LEAST_SPAN_K),
            throttling=mass.throttling,
            max_flow_c=mass.max_flow_c or design_flow_c + _ABOVE_DESIGN_K,
            exponent=exponent,
        )

    @property
    def heats_mass(self) -> bool:
        return self.heat_to_mass >= 0.5

    @property
    def has_slab(self) -> bool:
        """Whether the mass is a heated floor, whose temperature the flow follows."""
        return self.has_floor and self.heats_mass

    def gain_kw(self, irradiance_w_m2: Value, local_hour: Value = None) -> Value:
        """From people, appliances, and the sun on a horizontal plane."""
        by_hour_kw = 0.0 if local_hour is None else np.take(self.hourly_gain_kw, local_hour)
        return self.internal_gain_kw + by_hour_kw + self.solar_m2 * irradiance_w_m2 / 1000

    def steady_kw(self, room_c: Value, outdoor_c: Value, gain_kw: Value) -> Value:
        """The heat that holds the room at `room_c`; negative if the gains alone overheat it."""
        to_ground_kw = self.ground_kw_per_k * (room_c - self.ground_c) if self.ground_kw_per_k else 0.0
        return self.loss_kw_per_k * (room_c - outdoor_c) + to_ground_kw - gain_kw

    def steady_mass_c(self, room_c: Value, heat_kw: Value) -> Value:
        """In a house that loses about as much as `heat_kw`."""
        return room_c + (self.heat_to_mass - self.loss_from_mass) * heat_kw / self.coupling_kw_per_k

    def flow_c(self, heat_kw: Value, house: Mapping[str, Value] | None = None) -> Value:
        """The flow temperature at which the emitters take `heat_kw`.

        A floor's follows its slab, as `room_c` and `mass_c` of `house` tell it. Without them the slab has
        settled, which gives the heating curve. Behind valves that throttle, only the slab's own heat counts.
        """
        share = (heat_kw / self.design_load_kw + _IDLE_SHARE) / (1 + _IDLE_SHARE)
        rise_k = (self.design_flow_c - self.idle_flow_c) * share ** (1 / self.exponent)
        if not (self.has_slab and house and "mass_c" in house):
            return self.idle_flow_c + rise_k
        foot_c, in_water = self._over_slab(house)
        return foot_c + in_water * rise_k

    def _over_slab(self, house: Mapping[str, Value]) -> tuple[Value, Value]:
        """The flow that gives the slab no heat, and the share of the curve's rise that lies above it."""
        span_k = self.design_flow_c - self.idle_flow_c
        design_slab_k = max(self.steady_mass_c(0.0, self.design_load_kw), _LEAST_SLAB_K)
        in_slab = min(design_slab_k / span_k, _MOST_IN_SLAB)
        in_slab += self.throttling * (_MOST_IN_SLAB - in_slab)
        by_slab_k = span_k * (house["mass_c"] - house["room_c"]) / design_slab_k
        by_room_k = (1 - self.throttling) * (house["room_c"] - DESIGN_ROOM_C)
        return self.idle_flow_c + by_room_k + in_slab * by_slab_k, 1 - in_slab

    def taken_kw(self, flow_c: Value, house: Mapping[str, Value]) -> Value:
        """What the emitters take at that flow, with the room and the mass as `house` has them."""
        if not (self.has_slab and "mass_c" in house):
            return self.emitted_kw(flow_c, house["room_c"])
        foot_c, in_water = self._over_slab(house)
        return self.emitted_kw(self.idle_flow_c + (flow_c - foot_c) / in_water)

    def emitted_kw(self, flow_c: Value, room_c: Value = DESIGN_ROOM_C) -> Value:
        """What the settled emitters give at that flow: the inverse of the heating curve."""
        rise_k = positive(flow_c - self.idle_flow_c - (room_c - DESIGN_ROOM_C))
        share = (rise_k / (self.design_flow_c - self.idle_flow_c)) ** self.exponent
        return self.design_load_kw * positive(share * (1 + _IDLE_SHARE) - _IDLE_SHARE)

    @property
    def most_kw(self) -> float:
        return float(self.emitted_kw(self.max_flow_c))

    def rates(
        self, room_c: Value, mass_c: Value, heat_kw: Value, outdoor_c: Value, gain_kw: Value
    ) -> tuple[Value, Value]:
        """Of the room and the mass, in K/h."""
        into_mass_kw = self.coupling_kw_per_k * (room_c - mass_c) + self.heat_to_mass * heat_kw
        if self.gain_to_mass:
            into_mass_kw = into_mass_kw + self.gain_to_mass * gain_kw
        if self.loss_from_mass:
            into_mass_kw = into_mass_kw - self.loss_from_mass * self.loss_kw_per_k * (room_c - outdoor_c)
        into_room_kw = heat_kw - self.steady_kw(room_c, outdoor_c, gain_kw) - into_mass_kw
        return into_room_kw / self.room_kwh_per_k, into_mass_kw / self.mass_kwh_per_k

    @cached_property
    def deviations(self) -> BuildingModel:
        """The model of differences between two courses, in which the ground cancels out."""
        return replace(self, ground_c=0.0)

    def after(
        self, room_c: Value, mass_c: Value, heat_kw: Value, outdoor_c: Value, gain_kw: Value, hours: Value
    ) -> tuple[Value, Value]:
        """The exact solution for constant inputs, by Sylvester's formula for the system's two modes."""
        room_rate, mass_rate = self.rates(room_c, mass_c, heat_kw, outdoor_c, gain_kw)
        room_bend, mass_bend = self.deviations.rates(room_rate, mass_rate, 0.0, 0.0, 0.0)
        loss, coupling = self.loss_kw_per_k + self.ground_kw_per_k, self.coupling_kw_per_k
        from_room = loss + coupling - self.loss_from_mass * self.loss_kw_per_k
        mean = -(from_room / self.room_kwh_per_k + coupling / self.mass_kwh_per_k) / 2
        spread = (mean**2 - loss * coupling / (self.room_kwh_per_k * self.mass_kwh_per_k)) ** 0.5
        slow, fast = ((math.e ** (mode * hours) - 1) / mode for mode in (mean + spread, mean - spread))
        by_bend = (slow - fast) / (2 * spread)
        by_rate = slow - by_bend * (mean + spread)
        room_k = by_rate * room_rate + by_bend * room_bend
        mass_k = by_rate * mass_rate + by_bend * mass_bend
        return room_c + room_k, mass_c + mass_k

    def stored_kwh(self, room_c: Value, mass_c: Value) -> Value:
        return self.room_kwh_per_k * room_c + self.mass_kwh_per_k * mass_c
