"""What a control cycle says about itself."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Literal

from controller.flexibility.book import OfferBook
from controller.flexibility.commitment import Commitment
from controller.inputs.wishes import Wishes
from controller.ledger import StepRecord
from controller.planning.plan import Plan
from controller.safety.pump_state import PumpState
from controller.safety.thermostat import Heat
from controller.savings import Account
from controller.values import iso

# The first five are the steps by which control degrades; the last two are the owner's choice.
Level = Literal["plan", "estimated_forecast", "last_plan", "thermostat", "handed_back", "boost", "off"]
PLANNED: tuple[Level, ...] = ("plan", "estimated_forecast")
DEGRADED: tuple[Level, ...] = ("last_plan", "thermostat", "handed_back")


@dataclass(frozen=True)
class State:
    time: datetime
    level: Level
    reason: str
    wishes: Wishes
    heat: Heat | None  # what is commanded, or would be in shadow mode; None when handed back
    max_electric_kw: float | None
    guard_actions: tuple[str, ...]
    readings: Mapping[str, float]
    problems: Mapping[str, str]
    pump: PumpState
    account: Account
    next_event: Commitment | None  # the one in force, or else the nearest
    signals: Mapping[str, str] = field(default_factory=dict)  # by device, for those that take no power

    def to_json(self) -> dict[str, Any]:
        boost, away = (iso(end) if end else None for end in (self.wishes.boost_until, self.wishes.away_until))
        return {
            "time": iso(self.time),
            "control": "mpc" if self.level in PLANNED else "fallback",
            "level": self.level,
            "reason": self.reason,
            "mode": self.wishes.mode,
            "boost_until": boost,
            "away_until": away,
            "heat_pump_kw": round(self.heat.pump_kw, 3) if self.heat else None,
            "boiler_kw": round(self.heat.boiler_kw, 3) if self.heat else None,
            "max_electric_kw": self.max_electric_kw,
            "guard": list(self.guard_actions),
            "tank_c": self.readings.get("tank_c"),
            "outdoor_c": self.readings.get("outdoor_c"),
            "problems": dict(self.problems),
            "next_event": self.next_event.heading() if self.next_event else None,
            "total_cost": round(self.account.cost, 2),
            "total_saving_estimate": round(self.account.saving, 2),
            "pump_running": self.pump.running,
            "pump_starts": self.pump.starts,
            "signals": dict(self.signals) if self.heat else {},
        }


@dataclass(frozen=True)
class Report:
    """The state, and whatever is new in this cycle."""

    state: State
    plan: Plan | None = None
    book: OfferBook | None = None
    results: tuple[dict[str, Any], ...] = ()  # answers to acceptances, and reports of delivery
    record: StepRecord | None = None
