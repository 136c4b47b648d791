"""The two families of controls, and their factory settings. docs/simulation.md gives the sources."""

from dataclasses import dataclass
from typing import Literal

from sim_plant.plant.controls.switching import DegreeMinutes, FlowHysteresis, Switching

ControlsKind = Literal["degree_minutes", "hysteresis"]


@dataclass(frozen=True)
class Make:
    switching: type[Switching]
    curve_loads: tuple[float, ...]  # the shares of the design load at which the installer sets the curve
    spare_k: float  # of room temperature, which makes up for what a straight line cuts off
    reheat_k: float  # below the hot-water setpoint
    hot_water_minutes: float  # the longest turn of each, while both call
    heating_minutes: float


MAKES: dict[ControlsKind, Make] = {
    "degree_minutes": Make(DegreeMinutes, (0.05, 0.3, 0.65, 1.0), 0.0, 5.0, 30.0, 30.0),
    "hysteresis": Make(FlowHysteresis, (0.25, 0.75), 0.2, 8.0, 60.0, 30.0),
}
