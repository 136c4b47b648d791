"""A part of a plant that is fitted by itself."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from controller.core import Flags, Floats
from controller.learning.history import History
from controller.learning.prediction import Errors
from controller.learning.quantities import Prior
from controller.plant.model import PlantModel

NO_BOILER_METER = "the boiler's heat is not known"


@dataclass(frozen=True)
class Term:
    """A piece of a part's structure: values to fit, and values that it sets."""

    name: str
    free: tuple[Prior, ...] = ()
    fixed: Mapping[str, float] = field(default_factory=dict)
    least_gain: float = 0.02  # the share by which it must lower the held-out error, as an option


@dataclass(frozen=True, eq=False)
class Part:
    name: str
    predicts: str
    unit: str
    errors: Errors
    basic: Term  # the simplest structure. Its first value is the part's size, which the data must tell.
    options: tuple[Term, ...] = ()  # each in turn is added, if held-out days are then predicted better
    untold: Mapping[str, str] = field(default_factory=dict)  # by key: why these data cannot tell it
    lacks: str | None = None  # why they tell nothing
    needs: str = "usable data"
    evidence: str | None = None  # of the heat
    allowance: tuple[float, float] = (1.0, 1.0)  # widens the intervals down and up, for a bias
    tolerance: float = 0.03  # of what it is measured with

    @property
    def keys(self) -> list[str]:
        free = (prior.key for term in (self.basic, *self.options) for prior in term.free)
        return list(dict.fromkeys((*free, *self.basic.fixed)))

    @property
    def told_keys(self) -> tuple[str, ...]:
        return tuple(key for key in self.keys if key not in self.untold)


def lacking(model: PlantModel, history: History, *names: str) -> str | None:
    """Why a part cannot do without these columns. A site without a tank does not lack its reading."""
    needed = (name for name in names if name != "tank_c" or model.tank)
    missing = next((name for name in needed if not np.isfinite(history[name]).any()), None)
    return f"there are no usable readings of {missing}" if missing else None


def only(rows: Flags, values: Floats) -> Floats:
    return np.where(rows, values, np.nan)
