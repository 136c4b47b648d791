"""What a simulated home has that its site file does not tell."""

from dataclasses import dataclass
from typing import Literal, cast, get_args

from controller.errors import InputError
from controller.plant.model import PlantModel
from sim_plant.plant.controls.makes import MAKES, ControlsKind, Make
from sim_plant.plant.houses import VALVE_BAND_K

Meter = Literal["heat_pump_kw", "electric_kw", "flow_c"]
METERS: tuple[Meter, ...] = get_args(Meter)

_OPEN_ABOVE_K = 0.5  # the owner's room temperature, up to which the default valves stay fully open


def meters_named(text: str) -> tuple[Meter, ...]:
    """From `all`, `none`, or names with commas between them. `Fittings` checks the names."""
    names = tuple(cast(Meter, name.strip()) for name in text.split(","))
    return {"all": METERS, "none": ()}.get(text, names)


@dataclass(frozen=True, kw_only=True)
class Fittings:
    controls: ControlsKind | None = None
    strength: float = 1.0  # of the pump's answer to a change from the owner's settings
    valves_c: float | None = None  # the room temperature at which the thermostatic valves are shut
    meters: tuple[Meter, ...] = METERS

    def __post_init__(self) -> None:
        if self.controls is not None and self.controls not in MAKES:
            raise InputError(f"controls must be {' or '.join(MAKES)}, not {self.controls!r}")
        if not 0 <= self.strength <= 5:
            raise InputError(f"strength must be from 0 to 5, not {self.strength:g}")
        if self.valves_c is not None and not self.valves_c >= 5:
            raise InputError(f"the valves must shut at 5 °C or above, not at {self.valves_c:g}")
        if unknown := [name for name in self.meters if name not in METERS]:
            raise InputError(f"there is no meter {unknown[0]!r}; choose from {', '.join(METERS)}")

    def check_against(self, model: PlantModel) -> None:
        if not model.autonomous_pump and (self.controls or self.strength != 1):
            raise InputError("controls and strength need a pump that takes temperatures or signals")
        if self.valves_c is not None and not model.building:
            raise InputError("thermostatic valves need a site with building.mass")

    def make(self, model: PlantModel) -> Make | None:
        """None for a pump that takes a power, or that takes signals as the planner assumes."""
        if model.setpoint_pump or (model.signalled_pump and self.controls):
            return MAKES[self.controls or "degree_minutes"]
        if model.signalled_pump and self.strength != 1:
            raise InputError(f"strength needs controls for a pump that takes signals: {' or '.join(MAKES)}")
        return None

    def shut_c(self, model: PlantModel) -> float | None:
        """By default only a pump with a maker's controls has valves, which shut at the top of the band."""
        mass, pump = model.site.building.mass, model.autonomous_pump
        if self.valves_c is not None or not (mass and pump and self.make(model)):
            return self.valves_c
        own_c = pump.room_c or mass.comfort.min_c + mass.thermostat.offset_k
        return max(mass.comfort.max_c, own_c + _OPEN_ABOVE_K + VALVE_BAND_K)
