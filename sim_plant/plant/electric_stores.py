"""The twins of the electric stores. To add one, write its class and enter it in `TWINS`."""

from controller.settings.site import Site
from sim_plant.plant.battery import BatteryTwin
from sim_plant.plant.car import CarTwin
from sim_plant.plant.store_twin import StoreTwin

TWINS: dict[str, type[StoreTwin]] = {"battery": BatteryTwin, "car": CarTwin}


def twins_of(site: Site, seed: int | None) -> dict[str, StoreTwin]:
    """By device name, which is also the name of the store's section in the site."""
    return {name: twin(name, site, seed) for name, twin in TWINS.items() if getattr(site, name)}
