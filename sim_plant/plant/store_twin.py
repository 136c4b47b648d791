"""What every simulated electric store has."""

from abc import ABC, abstractmethod
from datetime import datetime

from controller.settings.site import Site
from sim_plant.plant.devices import SimulatedPowerDevice
from sim_plant.plant.flows import Timestep


class StoreTwin(ABC):
    """Its tallies bear its name in front. That of `kwh`, the net energy at its terminals, is kept for it."""

    reported: tuple[str, ...] = ("kwh",)  # the tallies in a replay's summary
    spent: tuple[str, ...] = ("loss_kwh",)  # those of energy that is gone, for the balance
    follows_meter = False  # such a store runs after the others
    kwh: float

    def __init__(self, name: str, site: Site, seed: int | None) -> None:
        """With a `seed` it is the realistic one."""
        self.name = name
        self.device = SimulatedPowerDevice()
        self.settings = getattr(site, name)
        self._site = site
        self._seed = seed

    def begin(self, now: datetime) -> None:  # noqa: B027
        """Makes its state fit the time."""

    def levels(self) -> dict[str, float]:
        """Its true state."""
        return {f"{self.name}_percent": min(100 * self.kwh / self.settings.capacity_kwh, 100.0)}

    def readings(self) -> dict[str, float]:
        return self.levels()

    @abstractmethod
    def run(self, at: Timestep, asked_kw: float | None, grid_kw: float) -> float:
        """Returns its mean power; positive charges. `grid_kw` is the import without it."""

    def tally(self, at: Timestep, what: str, amount: float) -> None:
        at.flows.stores[f"{self.name}_{what}"] += amount
