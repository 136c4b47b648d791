"""The state that a single plan starts from."""

from collections.abc import Callable
from dataclasses import dataclass

from controller.errors import InputError
from controller.estimation.judges import BOILING_C
from controller.estimation.ratings import NOISE_PERCENT, celsius, rating_of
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
        given = {name: _clamped(name, value) for name, value in vars(self).items() if value is not None}
        for name, value in given.items():
            check_reading(name, value)
            _check_unit(site, name, value, remark)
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
        text = f"{_flag(name)} must lie between {low:g} and {high:g} {unit} (got {value:g})"
        raise InputError(text + _in_celsius(name, value))


def _clamped(name: str, value: float) -> float:
    is_noise = name.endswith("_percent") and -NOISE_PERCENT <= value <= 100 + NOISE_PERCENT
    return min(max(value, 0.0), 100.0) if is_noise else value


def _check_unit(site: Site, name: str, value: float, remark: Callable[[str], None]) -> None:
    """What may be true as it stands is only remarked on."""
    rating, given = rating_of(site, name), f"{_flag(name)} {value:g}"
    if name.endswith("_percent") and 0 < value < 1:
        raise InputError(f"{given} seems to be a fraction; it is in percent, so give {100 * value:g}, or 0")
    if value > rating.usual_high:
        text = f"{given} is above {rating.basis or 'any usual room'}{_in_celsius(name, value)}"
        if value >= BOILING_C:
            raise InputError(text)
        remark(text)


def _in_celsius(name: str, value: float) -> str:
    fits = name.endswith("_c") and 0 < celsius(value) < PLAUSIBLE[name][1] and value > 0
    return f"; if that is in °F, give {celsius(value):.1f}" if fits else ""


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"
