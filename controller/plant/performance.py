"""The heat pump's performance map: capacity and power by outdoor temperature, flow temperature and load."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

from controller.core import Value
from controller.plant import physics
from controller.plant.datasheet import fitted
from controller.plant.physics import at_least, at_most, positive
from controller.settings.heat_pump import MAP_VALUES, HeatPump

RATED_SOURCE_C, RATED_FLOW_C = 7.0, 35.0  # EN 14511's standard rating point
_FROST_C, _FROST_WIDTH_K = 2.0, 4.0
_NO_LIMIT_KW = 1e6
_LEAST_CAPACITY = 0.2  # of the rated one


@dataclass(frozen=True)
class PerformanceMap:
    """Each field is the setting of that name."""

    max_heat_kw: float
    capacity_kw: float
    ground_c: Value = None  # of a ground-source pump; a data sheet has one for each point
    cutoff_c: float = -math.inf
    carnot_efficiency: float = 0.4
    approach_k: float = 0.0
    cop_scale: float = 1.0
    degradation: float = 0.9
    part_load_gain: float = 0.0
    auxiliary_kw: float = 0.0
    standby_kw: float = 0.0
    defrost_loss: float = 0.0
    capacity_per_source_k: float = 0.0
    capacity_per_flow_k: float = 0.0
    backup_kw: float = 0.0

    @classmethod
    def of(cls, pump: HeatPump) -> PerformanceMap:
        """A setting that is None is not stated, so read the values in force here, not from the site."""
        stated = {name: value for name in MAP_VALUES if (value := getattr(pump, name)) is not None}
        source = {"cutoff_c": pump.cutoff_c} if pump.cop_model == "carnot" else {"ground_c": pump.ground_c}
        plain = cls(pump.max_heat_kw, pump.max_heat_kw, **source)
        if not pump.datasheet:
            return replace(plain, **stated)
        # With the efficiency stated or learned, the other values must not bend the map back to the sheet.
        level = "carnot_efficiency" if pump.cop_model == "carnot" else "cop_scale"
        held = {name: stated[name] for name in stated if level not in stated or name.startswith("capacity")}
        return replace(fitted(replace(plain, **held), tuple(pump.datasheet), frozenset(held)), **stated)

    @cached_property
    def has_backup(self) -> bool:
        return self.backup_kw != 0

    @cached_property
    def is_curved(self) -> bool:
        return self.part_load_gain != 0

    @cached_property
    def fades(self) -> bool:
        """Whether its capacity depends on the temperatures."""
        return bool(self.capacity_per_source_k or self.capacity_per_flow_k)

    @cached_property
    def _is_plain(self) -> bool:
        """Whether it is just the paper's equation, which the dynamic program calls for every step."""
        extras = self.approach_k, self.defrost_loss, self.part_load_gain, self.auxiliary_kw, self.backup_kw
        return self.ground_c is None and not any(extras)

    def cop(self, sink_c: Value, outdoor_c: Value) -> Value:
        """The compressor's at `max_heat_kw`, with defrosts and without the auxiliaries."""
        if self.ground_c is not None:
            return self.cop_scale * physics.ground_source_cop(sink_c, self.ground_c) + 0.0 * outdoor_c
        cop = physics.full_load_cop(sink_c, outdoor_c, self.carnot_efficiency)
        if self.approach_k:
            lift_k = at_least(sink_c - outdoor_c, physics.MIN_LIFT_K)
            cop = cop * lift_k / (lift_k + self.approach_k)
        if self.defrost_loss:
            frost = math.e ** -(((outdoor_c - _FROST_C) / _FROST_WIDTH_K) ** 2)
            cop = cop / (1 + self.defrost_loss * frost)
        return cop

    def compressor_kw(self, sink_c: Value, outdoor_c: Value) -> Value:
        """The most heat that the compressor gives, if it may run."""
        share = 1.0
        if self.fades:
            warmer_k = outdoor_c - RATED_SOURCE_C if self.ground_c is None else 0.0 * outdoor_c
            by_flow = self.capacity_per_flow_k * (sink_c - RATED_FLOW_C)
            share = at_least(1 + self.capacity_per_source_k * warmer_k - by_flow, _LEAST_CAPACITY)
        return at_most(self.capacity_kw * share, self.max_heat_kw)

    def electric_kw(self, heat_kw: Value, sink_c: Value, outdoor_c: Value, heater_kw: Value = None) -> Value:
        """The running pump's power. The back-up heater gives `heater_kw`, or what the compressor cannot."""
        if self._is_plain:
            equivalent_kw = physics.full_load_equivalent_kw(heat_kw, self.max_heat_kw, self.degradation)
            return equivalent_kw / physics.full_load_cop(sink_c, outdoor_c, self.carnot_efficiency)
        if not self.has_backup:
            return self.without_backup_kw(heat_kw, sink_c, outdoor_c)
        if heater_kw is None:
            heater_kw = at_most(positive(heat_kw - self.compressor_kw(sink_c, outdoor_c)), self.backup_kw)
        both_kw = self.without_backup_kw(heat_kw - heater_kw, sink_c, outdoor_c) + heater_kw
        return both_kw + self.heater_alone(outdoor_c) * (heat_kw + self.auxiliary_kw - both_kw)

    def without_backup_kw(self, heat_kw: Value, sink_c: Value, outdoor_c: Value) -> Value:
        """The power of the compressor and the auxiliaries."""
        if self.is_curved:
            heat_kw = heat_kw * (1 - self.part_load_gain * (1 - heat_kw / self.max_heat_kw))
        equivalent_kw = physics.full_load_equivalent_kw(heat_kw, self.max_heat_kw, self.degradation)
        return equivalent_kw / self.cop(sink_c, outdoor_c) + self.auxiliary_kw

    def heat_within(self, electric_kw: Value, sink_c: Value, outdoor_c: Value) -> Value:
        """The inverse of `electric_kw`; the pump's range is not applied."""
        if self.has_backup or self.is_curved:
            electric_kw = at_most(electric_kw, _NO_LIMIT_KW)
        if not self.has_backup:
            return self._compressor_within(electric_kw, sink_c, outdoor_c)
        full_kw = self.without_backup_kw(self.compressor_kw(sink_c, outdoor_c), sink_c, outdoor_c)
        heater_kw = at_most(positive(electric_kw - full_kw), self.backup_kw)
        both_kw = self._compressor_within(electric_kw - heater_kw, sink_c, outdoor_c) + heater_kw
        return both_kw + self.heater_alone(outdoor_c) * (electric_kw - self.auxiliary_kw - both_kw)

    def _compressor_within(self, electric_kw: Value, sink_c: Value, outdoor_c: Value) -> Value:
        idle_kw = physics.full_load_equivalent_kw(0.0, self.max_heat_kw, self.degradation)
        straight_kw = (
            (electric_kw - self.auxiliary_kw) * self.cop(sink_c, outdoor_c) - idle_kw
        ) / self.degradation
        if not self.is_curved:
            return straight_kw
        slope, bend = 1 - self.part_load_gain, self.part_load_gain / self.max_heat_kw
        return 2 * straight_kw / (slope + (slope**2 + 4 * bend * positive(straight_kw)) ** 0.5)

    def heater_alone(self, outdoor_c: Value) -> Value:
        """1 where a pump with a back-up heater is below its cut-off, and else 0."""
        return 1.0 * (outdoor_c <= self.cutoff_c) * self.has_backup
