"""Finds a battery or car whose meter has not answered its command. One that died at 0 never expires."""

from datetime import datetime

from controller.core import Inputs
from controller.plant.situation import Elapsed

_METERS = ("battery_kw", "car_kw")
_ALIKE_KW = 0.1
_PATIENCE_S = 300.0


class Unconfirmed:
    def __init__(self) -> None:
        self._heard_at: dict[str, datetime | None] = {}
        self._waited_s = dict.fromkeys(_METERS, 0.0)

    @property
    def is_overdue(self) -> bool:
        return max(self._waited_s.values()) >= _PATIENCE_S

    def update(self, inputs: Inputs, elapsed: Elapsed, in_window: bool) -> None:
        """Any new reading is an answer. Outside a window, nothing is held against a meter."""
        for key in _METERS:
            meter = inputs.readings.get(key)
            if not (in_window and meter and meter.at == self._heard_at.get(key)):
                self._waited_s[key] = 0.0
            elif abs(meter.value - elapsed.powers.get(key, meter.value)) > _ALIKE_KW:
                self._waited_s[key] += elapsed.seconds
            self._heard_at[key] = meter.at if meter else None
