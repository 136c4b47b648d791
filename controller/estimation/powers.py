"""What each part behind the grid meter drew while that was read, as far as meters and commands tell."""

from collections import deque
from typing import NamedTuple

from controller.core import HOUR_S, Inputs, Reading
from controller.plant.catalogue import site_quantities
from controller.plant.model import PlantModel
from controller.plant.situation import Elapsed, Heat

PUMP, HEATER, PV, BATTERY, CAR = "electric_kw", "immersion_kw", "pv_kw", "battery_kw", "car_kw"
TOGETHER_S = 0.05  # readings this close are of one moment
_SETTLING_S = 30.0  # in which a device may still follow its last command but one
_REPORTING_S = 300.0  # a meter that is silent for so long after a command has seen no change
_KEPT_S = 2 * HOUR_S


class Span(NamedTuple):
    low: float
    high: float

    def nearest(self, kw: float) -> float:
        return min(max(kw, self.low), self.high)

    def __neg__(self) -> "Span":
        return Span(-self.high, -self.low)


class _Trace:
    """A power's changes. None is a time in which it is not known."""

    def __init__(self) -> None:
        self._changes: deque[tuple[float, float | None]] = deque()

    def add(self, since_s: float, kw: float | None) -> None:
        changes = self._changes
        if changes and since_s < changes[-1][0]:  # the clock was set back
            changes.clear()
        if not changes or kw != changes[-1][1]:
            changes.append((since_s, kw))
        while len(changes) > 1 and changes[1][0] < since_s - _KEPT_S:
            changes.popleft()

    def span(self, start_s: float, end_s: float) -> Span | None:
        """A change at `end_s` comes too late to count."""
        found = []
        for since_s, kw in reversed(self._changes):
            if since_s < end_s:
                found.append(kw)
            if since_s <= start_s:
                break
        if not found or found[0] is None:
            return None
        powers_kw = [kw or 0.0 for kw in found]  # before its first command, a device counts as idle
        return Span(min(powers_kw), max(powers_kw))


def parts_behind_meter(model: PlantModel) -> list[str]:
    """By the keys of their meters. A heater without one is among them too."""
    site = model.site
    others = [each.key for each in site_quantities(site) if each.sleeps and not each.key.startswith("grid_")]
    heating = [PUMP, HEATER] if site.cylinder and site.cylinder.immersion_kw else [PUMP]
    apart = heating if site.tariff.wiring == "parallel" else []
    return [key for key in dict.fromkeys((*heating, *others)) if key not in apart]


class Powers:
    def __init__(self, model: PlantModel) -> None:
        self._model, self.keys = model, parts_behind_meter(model)
        self._told = {key: _Trace() for key in self.keys}
        self._read = {key: _Trace() for key in self.keys}

    def hear(self, now_s: float, inputs: Inputs, elapsed: Elapsed) -> None:
        told_kw: dict[str, float] = {**elapsed.powers, PUMP: self._pump_kw(inputs, elapsed)}
        told_kw[HEATER] = elapsed.commanded.immersion_kw if elapsed.commanded else 0.0
        for key in self.keys:
            self._told[key].add(now_s - max(elapsed.seconds, TOGETHER_S), told_kw.get(key))
            if meter := inputs.readings.get(key):
                self._read[key].add(meter.at.timestamp() - meter.span_s, meter.value)

    def during(self, grid: Reading, inputs: Inputs) -> dict[str, Span]:
        """A part that has neither a meter nor a command is left out. The PV counts as it makes."""
        spans = {key: self._span(key, grid, inputs.readings.get(key)) for key in self.keys}
        return {key: span for key, span in spans.items() if span}

    def _span(self, key: str, grid: Reading, meter: Reading | None) -> Span | None:
        end_s = grid.at.timestamp()
        start_s = end_s - max(grid.span_s, _SETTLING_S)
        told = self._told[key].span(start_s, end_s)
        if meter is None:
            return told
        if are_together(grid, meter):
            return Span(meter.value, meter.value)
        read = Span(meter.value, meter.value)
        if grid.span_s:
            read = self._read[key].span(start_s, end_s + TOGETHER_S) or read
        read_s = max(meter.at.timestamp(), end_s - _REPORTING_S)
        told_then = self._told[key].span(read_s - max(meter.span_s, _SETTLING_S), read_s)
        if not (told and told_then):
            return read
        # The meter has not seen what the commands have changed since.
        possible = Span(min(read.low, told.low), max(read.high, told.high))
        low, high = read.low + told.low - told_then.high, read.high + told.high - told_then.low
        return Span(possible.nearest(low), possible.nearest(high))

    def _pump_kw(self, inputs: Inputs, elapsed: Elapsed) -> float:
        """By its map: from its heat meter, or else its command, or else what the house needs."""
        model, before, commanded = self._model, elapsed.situation, elapsed.commanded
        if before is None or PUMP not in self.keys:
            return model.performance.standby_kw
        if (metered_kw := inputs.value("heat_pump_kw")) is not None:
            heat_kw = max(metered_kw, 0.0)
            heat = commanded.scaled_to(heat_kw) if commanded and commanded.pump_kw else Heat(heat_kw)
        elif commanded:
            heat = before.given(model, commanded)
        else:
            heat = Heat(min(before.demand_kw, before.heat_range(model).most_kw))
        if not heat.pump_kw:
            return model.performance.standby_kw
        running = heat.scaled_to(max(heat.pump_kw, model.min_heat_kw))
        return before.pump_electric_kw(model, running) * heat.pump_kw / running.pump_kw


def are_together(one: Reading, other: Reading) -> bool:
    apart_s = abs((one.at - other.at).total_seconds())
    return max(apart_s, abs(one.span_s - other.span_s)) <= TOGETHER_S
