"""The realistic building: air, and around it furnishings, inner mass, envelope, and radiators or a screed.

It has the site's heat loss and capacity, and none of the controller's equations.
"""

import math
from dataclasses import dataclass

from controller.plant.building import BuildingModel
from controller.plant.model import PlantModel
from controller.settings.heat_stores import Mass
from sim_plant.plant.flows import Timestep
from sim_plant.plant.houses import HOTTEST_K, Rooms
from sim_plant.plant.occupants import Occupants

_AIR_SHARE = 0.35  # of the room's capacity; the rest is furnishings
_FURNISHING_HOURS = 0.5
_ENVELOPE_CAPACITY, _ENVELOPE_LOSS = 0.3, 0.45  # shares; the other loss is by windows and fresh air
_ENVELOPE_INSIDE = 0.2  # of its resistance lies between the air and its mass
_INNER_COUPLING = 0.75  # of the site's
_SUN_TO_AIR, _SUN_TO_FURNISHINGS, _SUN_TO_MASS = 0.2, 0.3, 0.5
_RADIATOR_KWH_PER_K_KW, _SCREED_KWH_PER_K_KW = 0.018, 0.5  # for each kW of the design load
_SCREED_SHARE = 0.5  # of the way from the room to the water's temperature
_HALF_SPREAD_K = 2.5  # from the mean water to the flow, at the design load
_RATED_ROOM_C = 20.0


@dataclass(slots=True)
class _Node:
    kwh_per_k: float
    to_air: float  # kW/K
    to_outdoors: float = 0.0
    temperature_c: float = 0.0


class FiveNodes(Rooms):
    def __init__(
        self,
        model: PlantModel,
        building: BuildingModel,
        mass: Mass,
        shut_c: float | None,
        occupants: Occupants,
    ) -> None:
        super().__init__(model, building, mass, shut_c)
        self._occupants = occupants
        design_kw, floor = building.design_load_kw, building.has_floor
        per_kw = _SCREED_KWH_PER_K_KW if floor else _RADIATOR_KWH_PER_K_KW
        emitter_kwh_per_k = min(per_kw * design_kw, building.mass_kwh_per_k / 2)
        solid = building.mass_kwh_per_k - emitter_kwh_per_k
        opaque = _ENVELOPE_LOSS * building.loss_kw_per_k
        furnished = (1 - _AIR_SHARE) * building.room_kwh_per_k
        self._air = _Node(_AIR_SHARE * building.room_kwh_per_k, 0.0, building.loss_kw_per_k - opaque)
        self._furnishings = _Node(furnished, furnished / _FURNISHING_HOURS)
        self._inner = _Node((1 - _ENVELOPE_CAPACITY) * solid, _INNER_COUPLING * building.coupling_kw_per_k)
        inside, outside = opaque / _ENVELOPE_INSIDE, opaque / (1 - _ENVELOPE_INSIDE)
        self._envelope = _Node(_ENVELOPE_CAPACITY * solid, inside, outside)
        self._emitter = _Node(emitter_kwh_per_k, 0.0)
        self._around = (self._furnishings, self._inner, self._envelope, self._emitter)
        water_k = building.design_flow_c - _HALF_SPREAD_K - _RATED_ROOM_C
        self._rated_k = water_k * (_SCREED_SHARE if floor else 1.0)  # the emitter over the air
        self._flow_k_per_kw = (water_k - self._rated_k + _HALF_SPREAD_K) / design_kw

    def begin(self, outdoor_c: float) -> None:
        for node in (self._air, *self._around):
            node.temperature_c = self.room_c
        self._envelope.temperature_c -= _ENVELOPE_INSIDE * (self.room_c - outdoor_c)
        share = self._resting_kw(outdoor_c) / self._building.design_load_kw
        self._emitter.temperature_c += self._rated_k * share ** (1 / self._building.exponent)
        self._zero_kwh = self._held_kwh()

    def sink_c(self, mean_kw: float, running_kw: float) -> float:
        emitter_c, heat_kw = self._emitter.temperature_c, max(mean_kw, running_kw)
        open_c = emitter_c + self._flow_k_per_kw * heat_kw
        throttled_c = emitter_c + self._flow_k_per_kw / self._into_emitter * heat_kw
        return max(open_c, min(throttled_c, self._building.design_flow_c + HOTTEST_K))

    def most_kw(self, at: Timestep, water_c: float = math.inf) -> float:
        return self.taken_kw(at, min(water_c, self._building.design_flow_c + HOTTEST_K))

    def taken_kw(self, at: Timestep, flow_c: float) -> float:
        k_per_kw = max(self._flow_k_per_kw / self._into_emitter, at.hours / self._emitter.kwh_per_k)
        return max(flow_c - self._emitter.temperature_c, 0.0) / k_per_kw

    def needed_flow_c(self, heat_kw: float, room_c: float) -> float:
        over_k = self._rated_k * (heat_kw / self._building.design_load_kw) ** (1 / self._building.exponent)
        return float(room_c + over_k + self._flow_k_per_kw * heat_kw)

    @property
    def _into_emitter(self) -> float:
        """A floor's valves keep the water from the screed; those of radiators keep its heat from the air."""
        return self.opening if self._building.has_floor else 1.0

    def _warm(self, at: Timestep, heat_kw: float) -> None:
        """One implicit Euler step, which is stable for any site. Every node is joined to the air alone."""
        building, air = self._building, self._air
        hours, outdoor_c = at.hours, at.outdoor_c
        over = max(abs(self._emitter.temperature_c - air.temperature_c) / self._rated_k, 0.01)
        self._emitter.to_air = building.design_load_kw / self._rated_k * over ** (building.exponent - 1)
        if not building.has_floor:
            self._emitter.to_air *= self.opening
        sun_kw = building.solar_m2 * at.irradiance_w_m2 / 1000
        people_kw = building.internal_gain_kw * self._occupants.activity(at.middle_s)
        people_kw += self._hourly_gain_kw(at)
        weight = air.kwh_per_k / hours + air.to_outdoors
        pull = air.kwh_per_k / hours * air.temperature_c + air.to_outdoors * outdoor_c
        weight += building.ground_kw_per_k
        pull += building.ground_kw_per_k * building.ground_c + people_kw + _SUN_TO_AIR * sun_kw
        follows = []  # each node's new temperature is the first value, plus the second times the air's
        given_kw = (_SUN_TO_FURNISHINGS * sun_kw, _SUN_TO_MASS * sun_kw, 0.0, heat_kw)
        for node, node_kw in zip(self._around, given_kw, strict=True):
            inertia = node.kwh_per_k / hours
            total = inertia + node.to_air + node.to_outdoors
            own_c = (inertia * node.temperature_c + node.to_outdoors * outdoor_c + node_kw) / total
            follows.append((own_c, node.to_air / total))
            pull += node.to_air * own_c
            weight += node.to_air * (1 - node.to_air / total)
        air.temperature_c = air_c = pull / weight
        for node, (own_c, share) in zip(self._around, follows, strict=True):
            node.temperature_c = own_c + share * air_c
        self.room_c = (air_c + self._furnishings.temperature_c) / 2
        self.stored_kwh = self._held_kwh() - self._zero_kwh
        at.flows.gained_kwh += (people_kw + sun_kw) * hours
        at.flows.escaped_kwh += building.ground_kw_per_k * (air_c - building.ground_c) * hours
        for node in (air, self._envelope):
            at.flows.escaped_kwh += node.to_outdoors * (node.temperature_c - outdoor_c) * hours

    def _held_kwh(self) -> float:
        return sum([node.kwh_per_k * node.temperature_c for node in (self._air, *self._around)])
