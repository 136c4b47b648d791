"""What the control thread hands to the web thread: one frozen value, replaced as a whole."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from controller.core import Inputs
from controller.flexibility.book import OfferBook
from controller.memory import Memory
from controller.report import State
from heatflex.dashboard.trail import TrailSlot

Json = dict[str, Any]


@dataclass(frozen=True)
class Snapshot:
    now: datetime | None = None  # None until a simulated clock is set
    speed: float = 1.0
    taken_s: float = 0.0  # by `uptime_s`
    inputs: Inputs | None = None
    state: State | None = None  # None until control has begun
    memory: Memory = field(default_factory=Memory)
    book: OfferBook | None = None
    troubles: Mapping[str, str] = field(default_factory=dict)  # of the daemon's own parts
    failing: bool = False  # the last cycle raised
    trail: tuple[TrailSlot, ...] = ()
    results: tuple[Json, ...] = ()  # the latest acceptances and deliveries
    changes: int = 0  # grows with each new plan, book, result or finished step
