"""A part of a plant that is fitted by itself."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from controller.core import Flags, Floats
from controller.learning.history import History
from controller.learning.prediction import Errors
from controller.learning.quantities import Learnable
from controller.plant.model import PlantModel

NO_BOILER_METER = "the boiler's heat is not known"
_NO_HEAT_METER = "heat loss and COP cannot be told apart without a heat meter (heat_pump_kw)"


@dataclass(frozen=True, eq=False)
class Part:
    name: str
    predicts: str
    unit: str
    keys: tuple[str, ...]
    errors: Errors
    untold: Mapping[str, str] = field(default_factory=dict)  # by key: why these data cannot tell it
    anchor: Errors | None = None  # of a richer model than the controller's, which gives the first value
    aids: tuple[Learnable, ...] = ()  # that model's further unknowns
    needs: str = "usable data"
    allowance: tuple[float, float] = (1.0, 1.0)  # widens the intervals down and up, for a bias
    refusal: str | None = None  # why its data are not to be fitted at all


def lacking(model: PlantModel, history: History, *names: str) -> str | None:
    """Why a part cannot do without these columns. A site without a tank does not lack its reading."""
    needed = (name for name in names if name != "tank_c" or model.tank)
    if missing := next((name for name in needed if not np.isfinite(history[name]).any()), None):
        return _NO_HEAT_METER if missing == "heat_pump_kw" else f"there are no usable readings of {missing}"
    return None


def for_all(why: str | None, *keys: str) -> dict[str, str]:
    return dict.fromkeys(keys, why) if why else {}


def only(rows: Flags, values: Floats) -> Floats:
    return np.where(rows, values, np.nan)
