"""The simulated plants, by name."""

from typing import Literal

from controller.settings.site import Site
from sim_plant.home.plant import HomePlant
from sim_plant.plants.base import Plant
from sim_plant.plants.ideal import IdealPlant
from sim_plant.plants.realistic import RealisticPlant

PlantKind = Literal["ideal", "realistic"]


def make_plant(site: Site, kind: PlantKind, tank_c: float | None = None, seed: int = 0) -> Plant:
    """The tank starts at `tank_c`, or else at its supply temperature."""
    if site.is_home:
        return HomePlant(site, kind == "realistic", tank_c, seed)
    return IdealPlant(site, tank_c) if kind == "ideal" else RealisticPlant(site, tank_c, seed)
