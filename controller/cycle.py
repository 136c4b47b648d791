"""The control cycle that the daemon and the replay share.

readings -> forecast -> plan -> demand response -> setpoints -> offers -> record
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

from controller.devices.translation import Signals, Translator
from controller.dispatcher import BookMaker, Dispatcher
from controller.hindsight import Hindsight, LastCycle
from controller.inputs.observations import Inputs
from controller.ledger import StepRecord
from controller.memory import Memory
from controller.model import PlantModel
from controller.planning.planner import Solver
from controller.ports import Devices, Setpoint
from controller.report import PLANNED, Report, State
from controller.safety.guard import Verdict, guard
from controller.safety.ladder import choose
from controller.safety.situation import assess
from controller.safety.watch import is_delivering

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
        self._model, self._devices, self._make_book = model, devices, make_book
        self._validity = max(timedelta(minutes=model.site.safety.command_valid_minutes), 2 * interval)
        self._dispatcher = Dispatcher(model, solver, memory.plan, memory.commitments)
        self._pump, self._hindsight = memory.pump, Hindsight(model, memory)
        self._translator = Translator(model) if model.signalled_pump or model.signalled_boiler else None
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
        )

    def step(
        self, now: datetime, inputs: Inputs, on_decided: Callable[[Report], None] | None = None
    ) -> Report:
        """`on_decided` hears the report as soon as the devices are commanded, before offers are priced."""
        dispatcher, plan_before = self._dispatcher, self._dispatcher.plan
        inputs, record = self._look_back(now, inputs)
        wishes = inputs.known.wishes.in_force(now)
        if self._model.site.mode == "shadow":
            wishes = replace(wishes, mode="shadow")
        situation = assess(
            self._model, now, inputs, dispatcher.plan, self._pump, self._hindsight.output.silent
        )
        dispatcher.standing = standing = self._devices.pump_standing(now)

        results: list[dict[str, Any]] = dispatcher.settle(now)
        if wishes.mode == "off":
            dispatcher.suspend("the owner has switched the heating off")
        else:
            dispatcher.refresh(
                now, inputs, self._pump, not situation.pump_faulted or not self._model.boiler_max_kw
            )
        pump_is_ours = not (wishes.boost_until or situation.pump_faulted or situation.pump_silent)
        pump_is_ours &= standing.reachable and standing.obedient
        for offer_id in inputs.acceptances:
            can_act = pump_is_ours and wishes.mode == "active"
            results.append(dispatcher.accept(offer_id, now, inputs, self._pump, can_act))

        choice = choose(self._model, situation, inputs, wishes, dispatcher.plan, dispatcher.trouble)
        situation = replace(situation, cap_kw=dispatcher.cap_kw(now, inputs))
        verdict = guard(self._model, choice.heat, situation) if choice.heat else None
        signals = Signals()
        if verdict and self._translator:
            meter = inputs.readings.get("heat_pump_kw")
            verdict, signals = self._translator.translate(
                verdict, situation, choice.level, dispatcher.plan, standing, meter
            )
        commanded = verdict if wishes.mode != "shadow" else None
        self._command(now, commanded, wishes.room_c(self._model, now), signals)
        self._follow_pump(now, inputs, commanded)

        state = State(
            time=now,
            level=choice.level,
            reason="; ".join((choice.reason, *(verdict.actions if verdict else ()))),
            wishes=wishes,
            heat=verdict.heat if verdict else None,
            max_electric_kw=_finite(verdict.max_electric_kw) if verdict else None,
            guard_actions=verdict.actions if verdict else (),
            readings={name: reading.value for name, reading in inputs.readings.items()},
            problems=inputs.problems,
            pump=self._pump,
            account=self._hindsight.savings.account,
            next_event=min(
                (c for c in dispatcher.commitments if c.honoured), key=lambda c: c.start, default=None
            ),
            signals={role: signal for role, signal in vars(signals).items() if signal},
        )
        self._last = LastCycle(choice.level, situation, commanded.heat if commanded else None)
        plan = dispatcher.plan if dispatcher.plan is not plan_before else None
        report = Report(state, plan, None, tuple(results), record)
        if on_decided:
            on_decided(report)
        if not self._make_book:
            return report
        is_open = pump_is_ours and choice.level in PLANNED
        return replace(report, book=dispatcher.new_book(now, inputs, self._make_book, is_open))

    def hand_back(self, now: datetime) -> None:
        self._dispatcher.suspend("the devices were handed back")
        self._command(now, None, None, Signals())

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

    def _command(
        self, now: datetime, verdict: Verdict | None, room_c: float | None, signals: Signals
    ) -> None:
        pump, boiler, until = self._devices.heat_pump, self._devices.boiler, now + self._validity
        if verdict is None:
            for device in filter(None, (pump, boiler)):
                device.hand_back(now)
            return
        limit_kw = _finite(verdict.max_electric_kw)
        pump.command(now, Setpoint(verdict.heat.pump_kw, until, limit_kw, room_c, signals.heat_pump))
        if boiler:
            boiler.command(now, Setpoint(verdict.heat.boiler_kw, until, None, room_c, signals.boiler))

    def _follow_pump(self, now: datetime, inputs: Inputs, commanded: Verdict | None) -> None:
        """The pump counts as running if it is told to, or if its meter shows that it started by itself."""
        pump, meter = self._pump, inputs.readings.get("heat_pump_kw")
        if commanded is None and meter is None:
            return
        asked = bool(commanded and commanded.heat.pump_kw)
        was_asked = bool(self._last and self._last.commanded and self._last.commanded.pump_kw)
        settled = (
            meter and not was_asked and (pump.running or not pump.since or meter.at - pump.since > _RUN_ON)
        )
        by_itself = bool(meter and settled and is_delivering(self._model, meter.value))
        self._pump = pump.switched(now, asked or by_itself)


def _finite(value: float) -> float | None:
    return value if value < math.inf else None
