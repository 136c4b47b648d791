"""The state that a single plan starts from."""

from collections.abc import Callable
from dataclasses import dataclass

from controller.errors import InputError
from controller.plant.catalogue import PLAUSIBLE, components
from controller.plant.model import PlantModel
from controller.settings.site import Site


@dataclass(frozen=True)
class Start:
    """A tank's temperature must be given. The others have defaults."""

    tank_c: float | None = None
    room_c: float | None = None
    cylinder_c: float | None = None
    battery_percent: float | None = None
    car_percent: float | None = None

    def readings(self, site: Site, remark: Callable[[str], None]) -> dict[str, float]:
        """One for each store that the site has. `remark` is told what is assumed or not used."""
        given = {name: value for name, value in vars(self).items() if value is not None}
        for name, value in given.items():
            check_reading(name, value)
        usual = {
            key: level for part in components(PlantModel(site)) for key, level in part.usual_levels().items()
        }
        if site.tank:
            if self.tank_c is None:
                raise InputError("this site has a tank; give its temperature with --tank-c")
            usual["tank_c"] = self.tank_c
        if unused := [_flag(name) for name in given if name not in usual]:
            remark(f"not used, as the site has no such part: {' '.join(unused)}")
        if assumed := [f"{_flag(name)} {value:.4g}" for name, value in usual.items() if name not in given]:
            remark(f"assumed: {' '.join(assumed)}")
        return {name: given.get(name, value) for name, value in usual.items()}


def check_reading(name: str, value: float | None) -> None:
    low, high = PLAUSIBLE[name]
    if value is not None and not low <= value <= high:
        unit = "°C" if name.endswith("_c") else "%"
        raise InputError(f"{_flag(name)} must lie between {low:g} and {high:g} {unit} (got {value:g})")


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"
