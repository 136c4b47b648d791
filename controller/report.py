"""What a control cycle says about itself."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Literal

from controller.accounting.baseline import Account
from controller.accounting.ledger import StepRecord
from controller.core.values import iso
from controller.core.wishes import Wishes
from controller.flexibility.book import OfferBook
from controller.flexibility.commitment import Commitment
from controller.home.household import Powers
from controller.home.values import Estimates
from controller.plant.pump_state import PumpState
from controller.plant.thermostat import Heat
from controller.problem.plan import Plan

# The first five are the steps by which control degrades; the last two are the owner's choice.
Level = Literal["plan", "estimated_forecast", "last_plan", "thermostat", "handed_back", "boost", "off"]
PLANNED: tuple[Level, ...] = ("plan", "estimated_forecast")
DEGRADED: tuple[Level, ...] = ("last_plan", "thermostat", "handed_back")
_HOME_READINGS = ("room_c", "cylinder_c", "battery_percent", "car_percent", "pv_kw", "load_kw")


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
    powers: Powers = field(default_factory=Powers)
    home: Estimates | None = None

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
            "total_saving_estimate": None if self.home else round(self.account.saving, 2),
            "pump_running": self.pump.running,
            "pump_starts": self.pump.starts,
            "signals": dict(self.signals) if self.heat else {},
            **(self._home_json(self.home) if self.home else {}),
        }

    def _home_json(self, home: Estimates) -> dict[str, Any]:
        heat, estimate = self.heat, home.estimate
        numbers = {
            **{name: self.readings.get(name) for name in _HOME_READINGS},
            "mass_c": estimate and estimate.mass_c,
            "heat_bias_kw": estimate and estimate.bias_kw,
            "space_kw": heat and heat.space_kw,
            "cylinder_kw": heat and heat.cylinder_kw,
            "immersion_kw": heat and heat.immersion_kw,
            **vars(self.powers),
        }
        rounded = {name: None if value is None else round(value, 2) for name, value in numbers.items()}
        return rounded | {"legionella_due": iso(home.disinfect_by) if home.disinfect_by else None}


@dataclass(frozen=True)
class Report:
    """The state, and whatever is new in this cycle."""

    state: State
    plan: Plan | None = None
    book: OfferBook | None = None
    results: tuple[dict[str, Any], ...] = ()  # answers to acceptances, and reports of delivery
    record: StepRecord | None = None
