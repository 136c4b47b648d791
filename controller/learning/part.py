"""A part of a plant that is fitted by itself."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from controller.core.values import Flags, Floats
from controller.learning.history import History
from controller.learning.prediction import Errors
from controller.learning.quantities import Learnable

NO_BOILER_METER = "the boiler's heat is not known"
_NO_HEAT_METER = "heat loss and COP cannot be told apart without a heat meter (heat_pump_kw)"


@dataclass(frozen=True, eq=False)
class Anchor:
    """A richer model than the controller's, from which a part's first value is taken."""

    errors: Errors
    aids: tuple[Learnable, ...]


@dataclass(frozen=True, eq=False)
class Part:
    name: str
    predicts: str
    unit: str
    keys: tuple[str, ...]
    errors: Errors
    untold: Mapping[str, str] = field(default_factory=dict)  # by key: why these data cannot tell it
    anchor: Anchor | None = None
    needs: str = "usable data"
    allowance: tuple[float, float] = (1.0, 1.0)  # widens the intervals down and up, for a bias
    refusal: str | None = None  # why its data are not to be fitted at all


def lacking(history: History, *names: str) -> str | None:
    if missing := next((name for name in names if not history.has(name)), None):
        return _NO_HEAT_METER if missing == "heat_pump_kw" else f"there are no usable readings of {missing}"
    return None


def for_all(why: str | None, *keys: str) -> dict[str, str]:
    return dict.fromkeys(keys, why) if why else {}


def only(rows: Flags, values: Floats) -> Floats:
    return np.where(rows, values, np.nan)
