"""A priced offer to draw less or more than planned."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from controller.core import HOUR_S, Value, iso
from controller.plant.physics import at_least
from controller.problem import Direction
from controller.settings.control import Offers
from controller.settings.site import Site

_FIGURES = (
    "power_kw",
    "energy_kwh",
    "cost",
    "price",
    "price_per_kwh",
    "rebound_kwh",
    "primary_energy_kwh",
    "co2_kg",
)
OFFER_COLUMNS = (
    "id",
    "start",
    "end",
    "direction",
    *_FIGURES,
    "expires",
    "event",
    "deliverable",
    "confidence",
    "baseline_kwh",
)


@dataclass(frozen=True)
class Offer:
    id: str
    start: datetime
    end: datetime
    direction: Direction
    energy_kwh: float  # electric, against the plan, positive
    expires: datetime
    baseline_kw: tuple[float, ...] = field(
        repr=False
    )  # the planned controlled power in each step of the window
    target_kw: tuple[float, ...] = field(repr=False)  # and its power if the offer is accepted
    cost: float = 0.0  # what delivering it adds to the plan's cost
    price: float = 0.0  # the cost with the owner's margin
    rebound_kwh: float = 0.0  # the change in electricity outside the window
    primary_energy_kwh: float = 0.0
    co2_kg: float = 0.0
    deliverable: bool = True  # only the published method makes offers that are not
    event: str | None = None  # the demand-response event that it answers
    confidence: float | None = None  # the chance that it delivers 90 % of its energy
    baseline_kwh: float | None = None  # what the site would draw in the window without it
    pump_kw: tuple[float, ...] = field(default=(), repr=False)  # its part of `target_kw`, unless that is all

    @property
    def hours(self) -> float:
        return (self.end - self.start).total_seconds() / HOUR_S

    @property
    def power_kw(self) -> float:
        return self.energy_kwh / self.hours

    @property
    def price_per_kwh(self) -> float:
        return self.price / self.energy_kwh

    def kwh_of(self, power_kw: Sequence[float], step_s: float) -> float:
        """Of a power in each step of the window, of which the first may be a remainder."""
        lacking_hours = len(power_kw) * step_s / HOUR_S - self.hours
        return sum(power_kw) * step_s / HOUR_S - power_kw[0] * lacking_hours

    def to_json(self) -> dict[str, Any]:
        return {
            "id": self.id,
            "start": iso(self.start),
            "end": iso(self.end),
            "direction": self.direction,
            **{name: round(getattr(self, name), 8) + 0.0 for name in _FIGURES},
            "expires": iso(self.expires),
            "event": self.event,
            "deliverable": self.deliverable,
            "confidence": None if self.confidence is None else round(self.confidence, 3),
            "baseline_kwh": None if self.baseline_kwh is None else round(self.baseline_kwh, 4) + 0.0,
        }


def offered_cost(site: Site, cost: Value) -> Value:
    """Unless CO2 steers it, the plan is the cheapest, so less than nothing is rounding."""
    return cost if site.controller.co2_cost_per_kg else at_least(cost, 0.0)


def asking_price(terms: Offers, cost: float, energy_kwh: float) -> float:
    """The margin raises the price whatever the sign of the cost."""
    return cost + terms.margin * abs(cost) + terms.margin_per_kwh * energy_kwh
