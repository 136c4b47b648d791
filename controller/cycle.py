"""The control cycle that the daemon and the replay share.

readings -> forecast -> plan -> demand response -> setpoints -> offers -> record
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from typing import Any

from controller.devices.translation import Signals, Translator
from controller.dispatcher import BookMaker, Dispatcher
from controller.flexibility.commitment import Commitment
from controller.hot_water.learner import DrawLearner
from controller.inputs.observations import Inputs
from controller.ledger import Interval, StepRecord, entered
from controller.model import PlantModel
from controller.planning.plan import Plan
from controller.planning.planner import Solver
from controller.ports import Devices, Setpoint
from controller.report import PLANNED, Report, State
from controller.safety.guard import Situation, Verdict, guard
from controller.safety.ladder import choose
from controller.safety.pump_state import PumpState
from controller.safety.thermostat import Heat
from controller.safety.watch import OutputWatch, StuckWatch, is_delivering
from controller.savings import Account, Savings
from controller.series import Series
from controller.tariff import retail_price
from controller.values import floats

_RUN_ON = timedelta(minutes=3)  # a pump's meter still shows heat this long after a stop


@dataclass(frozen=True)
class Memory:
    """What the cycle needs to carry on after a restart."""

    plan: Plan | None = None
    pump: PumpState = field(default_factory=PumpState)
    commitments: tuple[Commitment, ...] = ()
    open_record: StepRecord | None = None
    draws_kw: Series = field(default_factory=Series.empty)
    account: Account = field(default_factory=Account)


@dataclass(frozen=True)
class _Last:
    """The previous cycle, whose commands have held until this one."""

    state: State
    situation: Situation
    commanded: Heat | None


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
        self._pump, self._record = memory.pump, memory.open_record
        self._stuck, self._output = StuckWatch(model), OutputWatch(model)
        self._draws, self._savings = DrawLearner(model, memory.draws_kw), Savings(model, memory.account)
        self._translator = Translator(model) if model.signalled_pump or model.signalled_boiler else None
        self._last: _Last | None = None

    @property
    def memory(self) -> Memory:
        return Memory(
            self._dispatcher.plan,
            self._pump,
            self._dispatcher.commitments,
            self._record,
            self._draws.draws_kw,
            self._savings.account,
        )

    def step(self, now: datetime, inputs: Inputs) -> Report:
        dispatcher, plan_before = self._dispatcher, self._dispatcher.plan
        inputs, record = self._look_back(now, inputs)
        inputs = replace(inputs, draws_kw=self._draws.draws_kw)
        wishes = inputs.known.wishes.in_force(now)
        if self._model.site.mode == "shadow":
            wishes = replace(wishes, mode="shadow")
        situation = self._situation(now, inputs)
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
            account=self._savings.account,
            next_event=min(
                (c for c in dispatcher.commitments if c.honoured), key=lambda c: c.start, default=None
            ),
            signals={role: signal for role, signal in vars(signals).items() if signal},
        )
        self._last = _Last(state, situation, commanded.heat if commanded else None)
        is_open = pump_is_ours and choice.level in PLANNED
        book = dispatcher.new_book(now, inputs, self._make_book, is_open) if self._make_book else None
        plan = dispatcher.plan if dispatcher.plan is not plan_before else None
        return Report(state, plan, book, tuple(results), record)

    def hand_back(self, now: datetime) -> None:
        self._command(now, None, None, Signals())

    def shift_clock(self, jump: timedelta) -> None:
        """The clock jumped: run times keep their true length, and the gap is not counted as operation."""
        self._pump, self._last = self._pump.shifted(jump), None

    def _look_back(self, now: datetime, inputs: Inputs) -> tuple[Inputs, StepRecord | None]:
        """Accounts for the time since the last cycle, and drops the readings that it shows to be stuck."""
        model, last = self._model, self._last
        self._pump = self._pump.not_after(now)
        if last is None or not timedelta(0) <= now - last.state.time <= self._validity:
            self._draws.update(now, inputs, None, 0.0, 0.0)
            return self._stuck.filtered(inputs, Heat(), 0.0, 0.0), None
        elapsed_s, before = (now - last.state.time).total_seconds(), last.situation
        inputs = self._stuck.filtered(inputs, last.commanded, before.demand_kw, elapsed_s)
        self._output.update(inputs, last.commanded, before.demand_kw, elapsed_s)
        self._draws.update(now, inputs, last.commanded, before.demand_kw, elapsed_s)

        heat, metered_kw, tank_c = (
            last.commanded or Heat(),
            inputs.value("electric_kw"),
            inputs.value("tank_c"),
        )
        modelled_kw = self._estimate_kw(heat, before, tank_c)
        interval = Interval(
            start=last.state.time,
            end=now,
            level=last.state.level,
            heat=heat,
            electric_kw=modelled_kw if metered_kw is None else metered_kw,
            metered=metered_kw is not None,
            price=self._price(inputs, last.state.time, now),
            tank_c=tank_c,
            outdoor_c=before.outdoor_c,
        )
        interval = replace(
            interval, saving=self._savings.update(interval, modelled_kw if last.commanded else None)
        )
        if last.commanded or interval.metered:
            self._dispatcher.observe(interval)
        self._record, closed = entered(model, self._record, interval)
        return inputs, closed

    def _price(self, inputs: Inputs, start: datetime, end: datetime) -> float | None:
        """The published price, or else the plan's estimate."""
        start_s, plan = start.timestamp(), self._dispatcher.plan
        price = retail_price(
            self._model.site, inputs.known.prices, start_s, max(end.timestamp(), start_s + 1)
        )
        if math.isnan(price) and plan and (step := plan.forecast.step_at(start)) is not None:
            return float(plan.forecast.price[step])
        return None if math.isnan(price) else price

    def _estimate_kw(self, heat: Heat, before: Situation, tank_c: float | None) -> float:
        if not heat.pump_kw:
            return 0.0
        seen_c = [value for value in (before.tank_c, tank_c) if value is not None]
        usual_c = self._model.tank.supply_c if self._model.tank else 0.0
        sink_c = self._model.sink_c(sum(seen_c) / len(seen_c) if seen_c else usual_c)
        return float(self._model.electric_kw(heat.pump_kw, sink_c, before.assumed_outdoor_c(self._model)))

    def _situation(self, now: datetime, inputs: Inputs) -> Situation:
        outdoor_c, plan = inputs.value("outdoor_c"), self._dispatcher.plan
        if outdoor_c is None:
            outdoor_c = inputs.known.weather.at(now.timestamp())
        if outdoor_c is None and plan and (step := plan.forecast.step_at(now)) is not None:
            outdoor_c = float(plan.forecast.outdoor_c[step])
        grid_limit_kw, wishes = inputs.value("grid_limit_kw"), inputs.known.wishes.in_force(now)
        situation = Situation(
            now=now,
            pump=self._pump,
            tank_c=inputs.value("tank_c") if self._model.tank else None,
            outdoor_c=outdoor_c,
            demand_kw=0.0,
            grid_limit_kw=math.inf if grid_limit_kw is None else grid_limit_kw,
            pump_faulted=bool(inputs.value("heat_pump_fault")),
            pump_silent=self._output.silent,
            hot_water=bool(self._model.site.hot_water and wishes.room_c(self._model, now) is None),
        )
        moment_s, assumed_c = (
            floats([0.0, 1.0]) + now.timestamp() // 1,
            situation.assumed_outdoor_c(self._model),
        )
        demand_kw = wishes.demand_kw(self._model, moment_s, floats([assumed_c]))
        return replace(situation, demand_kw=float(demand_kw[0]))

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
