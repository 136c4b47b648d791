"""What the devices do at this moment: by their meters, and else as they are expected to answer a command."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

from controller.plant.model import PlantModel
from controller.plant.situation import Heat
from controller.report import State
from controller.supervision.watches import is_delivering

_USUAL_COP = 3.0


@dataclass(frozen=True)
class Activity:
    expected: Heat  # under the commands
    pump_metered: bool | None  # whether a meter shows it running
    heat: Heat  # the two together
    powers: Mapping[str, float]  # of the steered appliances, as far as meter and command agree
    readings: Mapping[str, float]

    @classmethod
    def of(cls, model: PlantModel, state: State) -> Activity:
        """In shadow mode the meters tell of other commands than these."""
        expected = state.heat or Heat()
        if state.signals.get("boiler") == "off":
            expected = replace(expected, boiler_kw=0.0)
        meters = {} if state.wishes.mode == "shadow" else state.measured
        runs = pump_is_metered_running(model, meters)
        if not runs and _mostly_rests(model, expected):
            expected = replace(expected, pump_kw=0.0)
        heat = expected
        if runs is False:
            heat = replace(expected, pump_kw=0.0, cylinder_kw=0.0)
        elif model.autonomous_pump and expected.pump_kw and meters.get("heat_pump_kw", 0.0) > 0:
            heat = expected.scaled_to(meters["heat_pump_kw"])
        powers = {key: _agreed_kw(told_kw, meters.get(key, told_kw)) for key, told_kw in state.powers.items()}
        return cls(expected, runs, heat, powers, state.measured)

    @property
    def pump_lags(self) -> bool:
        """Its meter shows the opposite of what is expected."""
        return self.pump_metered is not None and self.pump_metered != (self.expected.pump_kw > 0)


def pump_is_metered_running(model: PlantModel, meters: Mapping[str, float]) -> bool | None:
    """None without a meter. A defrost, which takes heat back, is a run."""
    if "heat_pump_kw" in meters:
        return is_delivering(model, abs(meters["heat_pump_kw"]))
    if "electric_kw" in meters:
        return is_delivering(model, _USUAL_COP * (meters["electric_kw"] - model.performance.standby_kw))
    return None


def _mostly_rests(model: PlantModel, expected: Heat) -> bool:
    """A pump on its heating curve gives less than its least heat by cycling."""
    on_curve = model.autonomous_pump and model.building and not (model.tank or expected.cylinder_kw)
    return bool(on_curve and expected.pump_kw < model.pump.lowest_heat_kw / 2)


def _agreed_kw(told_kw: float, metered_kw: float) -> float:
    return min(told_kw, metered_kw, key=abs) if told_kw * metered_kw > 0 else 0.0
