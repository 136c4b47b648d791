"""A store of water under the pump's own thermostat, for many paths at once."""

from typing import NamedTuple

import numpy as np

from controller.core import Flags, Floats, Indices, Value, floats
from controller.plant.model import TankModel
from controller.plant.own_controls import OwnThermostat, calls_for_heat
from controller.solvers.signal_phases import SIGNALS


class Filling(NamedTuple):
    heat_kw: Floats  # the mean that the thermostat lets in
    end_c: Floats
    still_calls: Flags


class Store:
    def __init__(self, model: TankModel, thermostat: OwnThermostat) -> None:
        self.model = model
        self._on_c, self._off_c = floats([thermostat.points_under(signal) for signal in SIGNALS]).T

    def filled(
        self, first_c: Floats, calls: Flags, signal: Indices, out_kw: Value, most_kw: Value, hours: float
    ) -> Filling:
        """The pump starts once the store has cooled to the switch-on point, and stops at the other."""
        on_c, off_c = self._on_c[signal], self._off_c[signal]
        idle_c, k_per_kw = self.model.after(first_c, -out_kw, hours), self.model.k_per_kw(hours)
        share_below = np.maximum(on_c - idle_c, 0.0) / np.maximum(first_c - idle_c, 1e-9)
        duty = np.where(calls_for_heat(first_c, calls, on_c, off_c), 1.0, share_below)
        offered_kw, to_off_kw = duty * most_kw, np.maximum(off_c - idle_c, 0.0) / k_per_kw
        heat_kw = np.minimum(offered_kw, to_off_kw)
        return Filling(heat_kw, idle_c + k_per_kw * heat_kw, (duty > 0) & (offered_kw < to_off_kw))
