"""The last day as the daemon saw it, more finely than its stored steps."""

from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from controller.core import DAY_S, HOUR_S, Wishes
from controller.explain.activity import pump_is_metered_running
from controller.report import State

SLOT_S = 300.0
_LONGEST_HOLD_S = 1800.0  # over a longer gap between two cycles, nothing is known


@dataclass(frozen=True)
class TrailSlot:
    """Powers are means over the slot, and the other values are those at its end."""

    start_s: float
    end_s: float
    values: Mapping[str, float]
    wishes: Wishes = field(default_factory=Wishes)


def seen(state: State) -> dict[str, float]:
    """The readings. A power that no meter reports is taken from its command, if that was sent."""
    readings = _metered(state)
    if state.heat is None or state.wishes.mode == "shadow":
        return readings
    sent = {"heat_pump_kw": state.heat.pump_kw, "boiler_kw": state.heat.boiler_kw, **state.powers}
    sent["immersion_kw"] = state.heat.immersion_kw
    if state.response and pump_is_metered_running(state.response.problem.model, state.measured) is False:
        sent["heat_pump_kw"] = 0.0
    if state.signals.get("boiler") == "off":
        sent["boiler_kw"] = 0.0
    return sent | readings


def _metered(state: State) -> dict[str, float]:
    readings = dict(state.readings)
    if readings.keys() & {"grid_import_kw", "grid_export_kw"}:
        net_kw = readings.get("grid_import_kw", 0.0) - readings.get("grid_export_kw", 0.0)
        readings.setdefault("grid_kw", net_kw)
    return readings


def from_step(step: Mapping[str, Any]) -> TrailSlot:
    """A stored step. Its energies are those that were commanded, so none at all may also mean unknown."""
    start_s, hours = step["start"].timestamp(), step["hours"]
    values = {name: value for name, value in step.items() if name.endswith("_c")}
    if hours and (step["heat_pump_kwh"] or step["boiler_kwh"]):
        values |= {f"{name}_kw": step[f"{name}_kwh"] / hours for name in ("heat_pump", "boiler")}
    return TrailSlot(start_s, start_s + hours * HOUR_S, {k: v for k, v in values.items() if v is not None})


class Trail:
    def __init__(self) -> None:
        self._closed: deque[TrailSlot] = deque(maxlen=int(DAY_S / SLOT_S) + 1)
        self._open: TrailSlot | None = None
        self._last: tuple[float, dict[str, float]] | None = None

    @property
    def samples(self) -> tuple[TrailSlot, ...]:
        return (*self._closed, self._open) if self._open else tuple(self._closed)

    def add(self, state: State) -> None:
        at_s, values = state.time.timestamp(), seen(state)
        last, self._last = self._last, (at_s, values)
        if last is None or at_s == last[0]:
            return
        if at_s < last[0]:  # the clock was set back
            self._closed.clear()
            self._open = None
        elif at_s - last[0] > _LONGEST_HOLD_S:
            self._close()
        else:
            # A setpoint has held since the last cycle, and a meter tells of the time before its reading.
            self._extend(last[0], at_s, last[1] | _metered(state), values, state.wishes)

    def _extend(
        self, start_s: float, end_s: float, held: dict[str, float], values: dict[str, float], wishes: Wishes
    ) -> None:
        before = self._open or TrailSlot(start_s, start_s, {})
        share = (end_s - start_s) / (end_s - before.start_s)
        means = {
            name: before.values.get(name, kw) * (1 - share) + kw * share
            for name, kw in held.items()
            if name.endswith("_kw")
        }
        self._open = TrailSlot(before.start_s, end_s, values | means, wishes)
        if end_s // SLOT_S != before.start_s // SLOT_S:
            self._close()

    def _close(self) -> None:
        self._closed.extend(filter(None, [self._open]))
        self._open = None
