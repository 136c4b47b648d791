"""The control cycle that the daemon and the replay share.

readings -> forecast -> plan -> demand response -> setpoints -> offers -> record
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

from controller.accounting.ledger import StepRecord
from controller.core.wishes import Wishes
from controller.decision import Decider, Decision
from controller.estimation.observations import Inputs
from controller.flexibility.dispatcher import Dispatcher
from controller.flexibility.seller import BookMaker, Seller
from controller.memory import Memory
from controller.plant.model import PlantModel
from controller.ports import Devices
from controller.report import PLANNED, Report, State
from controller.solvers.planner import Solver
from controller.supervision.assessment import assess
from controller.supervision.commands import command_heat, command_powers, finite, hand_back_heat
from controller.supervision.fallback import Choice, choose
from controller.supervision.fault_detection import Hindsight, LastCycle
from controller.supervision.watches import is_delivering

_RUN_ON = timedelta(minutes=3)  # a pump's meter still shows heat this long after a stop


class ControlCycle:
    """Without a `solver` it is a plain thermostat, and without `make_book` it makes no offers.

    `interval` is the longest that the caller waits between two cycles; commands outlast it.
    """

    def __init__(
        self,
        model: PlantModel,
        devices: Devices,
        solver: Solver | None,
        interval: timedelta,
        make_book: BookMaker | None = None,
        memory: Memory | None = None,
    ) -> None:
        memory = memory or Memory()
        self._model, self._devices = model, devices
        self._validity = max(timedelta(minutes=model.site.safety.command_valid_minutes), 2 * interval)
        self._dispatcher = Dispatcher(model, solver, memory.plan, memory.commitments)
        self._seller, self._decider = (
            Seller(model.site, self._dispatcher, make_book),
            Decider(model, interval),
        )
        self._pump, self._hindsight = memory.pump, Hindsight(model, memory)
        self._last: LastCycle | None = None

    @property
    def memory(self) -> Memory:
        dispatcher, past = self._dispatcher, self._hindsight
        return Memory(
            dispatcher.plan,
            self._pump,
            dispatcher.commitments,
            past.open_record,
            past.draws.draws_kw,
            past.savings.account,
            past.home.memory,
        )

    def step(
        self, now: datetime, inputs: Inputs, on_decided: Callable[[Report], None] | None = None
    ) -> Report:
        """`on_decided` hears the report as soon as the devices are commanded, before offers are priced."""
        model, dispatcher, plan_before = self._model, self._dispatcher, self._dispatcher.plan
        inputs, record = self._look_back(now, inputs)
        wishes = inputs.known.wishes.in_force(now)
        if model.site.mode == "shadow":
            wishes = replace(wishes, mode="shadow")
        last_heat = self._last.commanded if self._last else None
        situation = assess(
            model, now, inputs, dispatcher.plan, self._pump, self._hindsight.output.silent, last_heat
        )
        stated = assess(model.stated, now, inputs, dispatcher.plan, self._pump, False, last_heat)
        situation = replace(
            situation, stated_demand_kw=stated.demand_kw, heater_rests=self._hindsight.home.heater_rests
        )
        standing = self._devices.pump_standing(now)

        results: list[dict[str, Any]] = dispatcher.settle(now)
        if wishes.mode == "off":
            dispatcher.suspend("the owner has switched the heating off")
        else:
            pump_available = not situation.pump_faulted or not model.boiler_max_kw
            dispatcher.refresh(now, inputs, self._pump, standing, pump_available)
        pump_is_ours = not (wishes.boost_until or situation.pump_faulted or situation.pump_silent)
        pump_is_ours &= standing.reachable and standing.obedient
        can_act = pump_is_ours and wishes.mode == "active"
        results += [self._seller.accept(offer_id, now, can_act) for offer_id in inputs.acceptances]

        choice = choose(model, situation, inputs, wishes, dispatcher.plan, dispatcher.trouble)
        situation = replace(situation, cap_kw=dispatcher.cap_kw(now, inputs))
        decision = self._decider.decide(
            choice, situation, inputs, dispatcher.plan, standing, dispatcher.delivers(now)
        )
        commanded = decision if wishes.mode != "shadow" else Decision()
        self._command(now, commanded, wishes.room_c(model, now))
        self._follow_pump(now, inputs, commanded)
        heat = commanded.verdict.heat if commanded.verdict else None
        self._last = LastCycle(choice.level, situation, heat, commanded.powers)

        plan = dispatcher.plan if dispatcher.plan is not plan_before else None
        report = Report(
            self._state(now, inputs, wishes, choice, decision), plan, None, tuple(results), record
        )
        if on_decided:
            on_decided(report)
        book = self._seller.new_book(now, inputs, pump_is_ours and choice.level in PLANNED)
        return replace(report, book=book) if book else report

    def hand_back(self, now: datetime) -> None:
        self._dispatcher.suspend("the devices were handed back")
        self._command(now, Decision(), None)

    def shift_clock(self, jump: timedelta) -> None:
        """The clock jumped: run times keep their true length, and the gap is not counted as operation."""
        self._pump, self._last = self._pump.shifted(jump), None

    def _look_back(self, now: datetime, inputs: Inputs) -> tuple[Inputs, StepRecord | None]:
        """A gap longer than the commands lasted is not counted as operation."""
        last, self._pump = self._last, self._pump.not_after(now)
        if last is None or not timedelta(0) <= now - last.situation.now <= self._validity:
            return self._hindsight.review(now, inputs, None), None
        inputs = self._hindsight.review(now, inputs, last)
        interval, closed = self._hindsight.account(now, inputs, last, self._dispatcher.plan)
        if last.commanded or interval.metered:
            self._dispatcher.observe(interval)
        return inputs, closed

    def _command(self, now: datetime, decision: Decision, room_c: float | None) -> None:
        until = now + self._validity
        if decision.verdict:
            command_heat(self._model, self._devices, now, until, decision.verdict, room_c, decision.signals)
        else:
            hand_back_heat(self._devices, now)
        command_powers(self._devices, now, until, decision.powers)

    def _follow_pump(self, now: datetime, inputs: Inputs, commanded: Decision) -> None:
        """The pump counts as running if it is told to, or if its meter shows that it started by itself."""
        pump, meter = self._pump, inputs.readings.get("heat_pump_kw")
        if commanded.verdict is None and meter is None:
            return
        asked = bool(commanded.verdict and commanded.verdict.heat.pump_kw)
        was_asked = bool(self._last and self._last.commanded and self._last.commanded.pump_kw)
        settled = (
            meter and not was_asked and (pump.running or not pump.since or meter.at - pump.since > _RUN_ON)
        )
        by_itself = bool(meter and settled and is_delivering(self._model, meter.value))
        self._pump = pump.switched(now, asked or by_itself)

    def _state(
        self, now: datetime, inputs: Inputs, wishes: Wishes, choice: Choice, decision: Decision
    ) -> State:
        verdict, honoured = decision.verdict, (c for c in self._dispatcher.commitments if c.honoured)
        actions = verdict.actions if verdict else ()
        return State(
            time=now,
            level=choice.level,
            reason="; ".join((choice.reason, *actions)),
            wishes=wishes,
            heat=verdict.heat if verdict else None,
            max_electric_kw=finite(verdict.max_electric_kw) if verdict else None,
            guard_actions=actions,
            readings={name: reading.value for name, reading in inputs.readings.items()},
            problems=inputs.problems,
            pump=self._pump,
            account=self._hindsight.savings.account,
            next_event=min(honoured, key=lambda c: c.start, default=None),
            signals={role: signal for role, signal in vars(decision.signals).items() if signal},
            powers=decision.powers,
            home=inputs.home if self._model.site.is_home else None,
        )
