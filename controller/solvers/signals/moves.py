"""What the search can choose in a step."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from controller.core import Flags, Floats, Indices
from controller.plant.model import PlantModel
from controller.solvers.signal_phases import SIGNALS

PLAIN = 0  # the move that leaves everything to the thermostats
_NO_HEAT_K, _AHEAD_K = -50.0, 1.5


class Moves(NamedTuple):
    """Each is a signal, with what heatflex does meanwhile with the emitters behind a tank and the boiler."""

    signal: Indices
    emitter_shift_k: Floats  # from the fallback's setpoint
    by_boiler: Flags

    @classmethod
    def of(cls, model: PlantModel) -> "Moves":
        return cls._make(map(np.array, zip(*_moves(model), strict=True)))


def _moves(model: PlantModel) -> Iterator[tuple[int, float, bool]]:
    for signal in range(len(SIGNALS)):
        yield signal, 0.0, False
        if model.tank and model.building:
            yield signal, _NO_HEAT_K, False
            yield signal, _AHEAD_K, False
        if model.boiler_max_kw and (model.tank or model.building):
            yield signal, 0.0, True
