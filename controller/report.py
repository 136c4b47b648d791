"""What a control cycle says about itself."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from controller.accounting.account import Account
from controller.accounting.ledger import StepRecord
from controller.accounting.peak_meter import MonthsPeak
from controller.core import Estimates, Quantity, Room, Wishes, iso
from controller.flexibility.book import OfferBook
from controller.flexibility.commitment import Commitment
from controller.flexibility.response import Response
from controller.plant.catalogue import QUANTITIES
from controller.plant.command_log import named
from controller.plant.pump_state import PumpState
from controller.plant.rules import Reason
from controller.plant.situation import Heat
from controller.problem import Plan
from controller.settings.devices import SetpointName
from controller.supervision.fallback import PLANNED, Level


@dataclass(frozen=True)
class State:
    time: datetime
    level: Level
    reason: str
    cause: str | None  # of a fallback
    wishes: Wishes
    heat: Heat | None  # what is commanded, or would be in shadow mode; None when handed back
    max_electric_kw: float | None
    guard: tuple[Reason, ...]
    readings: Mapping[str, float]
    problems: Mapping[str, str]
    pump: PumpState
    account: Account
    next_event: Commitment | None  # the one in force, or else the nearest
    signals: Mapping[str, str]  # by device, for those that take no power
    powers: Mapping[str, float]  # of the appliances that are steered
    estimates: Estimates
    rooms: tuple[Room, ...] = ()
    temperatures: Mapping[SetpointName, float] = field(default_factory=dict)  # for a pump that takes them
    peak: MonthsPeak | None = None  # under a charge on it
    modelled: Mapping[str, float] = field(default_factory=dict)  # what control goes by in place of a reading
    response: Response | None = field(default=None, compare=False, repr=False)  # while a plan is current

    @property
    def measured(self) -> dict[str, float]:
        """The readings, but for those that are too old to tell of this moment."""
        return {name: value for name, value in self.readings.items() if name not in self.modelled}

    @property
    def commands(self) -> dict[str, str | float]:
        """The signals and temperatures, under the names of a plan's columns."""
        return named(self.signals, self.temperatures) if self.heat else {}

    def value_of(self, quantity: Quantity) -> float | None:
        key, estimate = quantity.key, self.estimates.estimate
        if quantity.role == "setpoint":
            return self.powers.get(key, getattr(self.heat, key, None)) if self.heat else None
        if quantity.role == "estimate":
            return {"mass_c": estimate.mass_c, "heat_bias_kw": estimate.bias_kw}[key] if estimate else None
        return self.readings.get(key)

    def to_json(self) -> dict[str, Any]:
        boost, away = (iso(end) if end else None for end in (self.wishes.boost_until, self.wishes.away_until))
        values = {quantity.key: self.value_of(quantity) for quantity in QUANTITIES if quantity.label}
        due = self.estimates.disinfect_by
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
            "guard": [str(reason) for reason in self.guard],
            "outdoor_c": self.readings.get("outdoor_c"),
            "problems": dict(self.problems),
            "next_event": self.next_event.heading() if self.next_event else None,
            "total_cost": round(self.account.cost, 2),
            "total_saving_estimate": round(self.account.saving, 2),
            "total_shadow_saving": round(self.account.shadow_saving, 2),
            "peak_kw": round(self.peak.kw, 3) if self.peak else None,
            "peak_charge": round(self.peak.charge, 2) if self.peak else None,
            "pump_running": self.pump.running,
            "pump_starts": self.pump.starts,
            "signals": dict(self.signals) if self.heat else {},
            "temperatures": dict(self.temperatures) if self.heat else {},
            "pump_answer": dict(self.estimates.answer),
            **{key: _rounded(value) for key, value in values.items()},
            "tank_c": self.readings.get("tank_c"),
            "modelled": {name: _rounded(value) for name, value in self.modelled.items()},
            "rooms": [_room_json(room) for room in self.rooms],
            "comfort_margin_k": self.estimates.margin_k,
            "legionella_due": iso(due) if due else None,
        }


def _rounded(value: float | None) -> float | None:
    return None if value is None else round(value, 2)


def _room_json(room: Room) -> dict[str, Any]:
    return {
        "name": room.name,
        "read_c": _rounded(room.read_c),
        "counted_c": _rounded(room.counted_c),
        "riding_through": room.riding_through,
    }


@dataclass(frozen=True)
class Report:
    """The state, and whatever is new in this cycle."""

    state: State
    plan: Plan | None = None
    book: OfferBook | None = None
    results: tuple[dict[str, Any], ...] = ()  # answers to acceptances, and reports of delivery
    record: StepRecord | None = None
