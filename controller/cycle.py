"""The control cycle that the daemon, the replay and `heatflex.Controller` share.

read -> estimate -> forecast -> plan -> fall back -> guard -> command -> account -> offer
"""

from collections.abc import Callable
from dataclasses import replace
from datetime import datetime, timedelta

from controller.accounting.bookkeeper import Bookkeeper
from controller.accounting.ledger import StepRecord
from controller.accounting.peak_meter import PeakMeter
from controller.accounting.stretch import Comparer
from controller.core import Inputs, Wishes
from controller.estimation.estimator import Estimator
from controller.flexibility.delivery import Delivery, Drawn
from controller.flexibility.dispatcher import Dispatcher
from controller.flexibility.seller import BookMaker, Seller
from controller.forecast.peak import peak_tariff
from controller.memory import Memory
from controller.plant.command_log import logged, named
from controller.plant.model import PlantModel
from controller.plant.situation import Elapsed, Situation
from controller.ports import Devices
from controller.report import Report, State
from controller.solvers.planner import PlanSource
from controller.supervision.assessment import assess, under
from controller.supervision.charger_watch import charger_after
from controller.supervision.commands import command
from controller.supervision.draw_watch import DrawWatch
from controller.supervision.fallback import PLANNED, Choice, choose
from controller.supervision.fault_detection import FaultDetector
from controller.supervision.guard import Decision, Guard
from controller.supervision.peak_defence import peak_room
from controller.supervision.watches import is_delivering

_RUN_ON = timedelta(minutes=3)  # a pump's meter still shows heat this long after a stop


class ControlCycle:
    """Without a `solver` it is a plain thermostat, and without `make_book` it makes no offers.

    `interval` is the longest that the caller waits between two cycles; commands outlast it.
    Without a `comparer` it estimates no saving.
    """

    def __init__(
        self,
        model: PlantModel,
        devices: Devices,
        solver: PlanSource | None,
        interval: timedelta,
        make_book: BookMaker | None = None,
        memory: Memory | None = None,
        comparer: Comparer | None = None,
    ) -> None:
        memory = memory or Memory()
        self._model, self._devices, self.interval = model, devices, interval
        self._faults, self._draws = FaultDetector(model), DrawWatch(model)
        self._estimator = Estimator(model, memory.estimates, memory.draws_kw)
        self._dispatcher = Dispatcher(model, solver, memory.plan, memory.commitments)
        self._guard = Guard(model)
        tariff = peak_tariff(model.site)
        self._peak = PeakMeter(tariff, memory.peaks, memory.peak_window) if tariff else None
        self._books = Bookkeeper(model, memory.account, memory.open_record, self._peak, comparer)
        self._delivery = Delivery(model, self._dispatcher, memory.track_record, sells=make_book is not None)
        self._seller = Seller(model.site, self._dispatcher, self._delivery, make_book)
        self._pump, self._last = memory.pump, Elapsed()
        self._charger, self._commands = memory.charger, memory.commands
        self._validity = timedelta(0)  # of the last commands

    @property
    def memory(self) -> Memory:
        return Memory(
            plan=self._dispatcher.plan,
            pump=self._pump,
            commitments=self._dispatcher.commitments,
            open_record=self._books.open_record,
            draws_kw=self._estimator.draws.draws_kw,
            account=self._books.account,
            estimates=self._estimator.estimates,
            charger=self._charger,
            peaks=self._peak.peaks if self._peak else (),
            peak_window=self._peak.window if self._peak else None,
            track_record=self._delivery.record,
            commands=self._commands,
        )

    @property
    def peak_meter(self) -> PeakMeter | None:
        return self._peak

    def step(
        self, now: datetime, inputs: Inputs, on_decided: Callable[[Report], None] | None = None
    ) -> Report:
        """`on_decided` hears the report as soon as the devices are commanded, before offers are priced."""
        return self.act(now, *self._look_back(now, inputs), on_decided)

    def act(
        self,
        now: datetime,
        inputs: Inputs,
        record: StepRecord | None = None,
        on_decided: Callable[[Report], None] | None = None,
    ) -> Report:
        """The pass from the forecast on, for inputs that already hold their estimates."""
        model, dispatcher, plan_before = self._model, self._dispatcher, self._dispatcher.plan
        wishes = inputs.known.wishes.in_force(now)
        if model.site.mode == "shadow":
            wishes = replace(wishes, mode="shadow")
        s = assess(model, now, inputs, dispatcher.plan, self._pump, self._last.commanded)
        history = self._devices.pump_history(now)
        s = replace(self._faults.noted_in(s), history=history, charger=self._charger, draws=self._draws.draws)
        peak = self._peak.so_far(now.timestamp()) if self._peak else None

        results = self._delivery.settle(now)
        if wishes.mode == "off":
            dispatcher.suspend("the owner has switched the heating off")
        else:
            pump_available = not (s.pump_faulted and model.boiler_max_kw)
            dispatcher.refresh(
                now, inputs, self._pump, history, pump_available, s.charger.is_charging(s.readings), peak
            )
        pump_obeys = history.reachable and history.obedient and not (s.pump_faulted or s.pump_silent)
        pump_is_ours = pump_obeys and not wishes.boost_until
        for offer_id in inputs.acceptances:
            results.append(self._seller.accept(offer_id, now, pump_is_ours and wishes.mode == "active"))

        choice = choose(model, s, inputs, wishes, dispatcher.plan, dispatcher.trouble)
        s = under(model, s, inputs, choice, self.interval)
        s = self._delivery.noted_in(s, inputs)
        if self._peak and peak:
            s = replace(s, peak_room=peak_room(model, s, dispatcher.plan, self._peak.tariff, peak))
        decision = self._guard.decide(choice, s)
        self._carry_out(Decision() if wishes.mode == "shadow" else decision, choice, s)

        state = self._state(now, inputs, wishes, choice, decision)
        new_plan = None if dispatcher.plan is plan_before else dispatcher.plan
        report = Report(state, new_plan, None, tuple(results), record)
        if on_decided:
            on_decided(report)
        is_open = pump_is_ours and choice.level in PLANNED
        book = self._seller.new_book(now, inputs, is_open, for_sale=wishes.mode != "shadow")
        return replace(report, book=book) if book else report

    def hand_back(self, now: datetime) -> None:
        self._dispatcher.suspend("the devices were handed back")
        command(self._model, self._devices, now, now, Decision(), None)
        self._commands = logged(self._commands, now, {})

    def shift_clock(self, jump: timedelta) -> None:
        """The clock jumped: run times keep their true length, and the gap is not counted as operation."""
        self._pump, self._last = self._pump.shifted(jump), Elapsed()

    def _look_back(self, now: datetime, inputs: Inputs) -> tuple[Inputs, StepRecord | None]:
        """A gap longer than the commands lasted is not counted as operation."""
        self._pump, elapsed = self._pump.not_after(now), Elapsed()
        if (before := self._last.situation) and timedelta(0) <= now - before.now <= self._validity:
            elapsed = replace(self._last, seconds=(now - before.now).total_seconds())
        inputs = self._estimator.update(now, self._faults.screen(now, inputs, elapsed), elapsed)
        self._draws.update(now, inputs, elapsed)
        if elapsed.situation is None:
            self._books.begin(now, inputs)
            return inputs, None
        interval, closed = self._books.enter(now, inputs, elapsed, elapsed.situation, self._dispatcher.plan)
        drawn = Drawn(interval.start, now, interval.controlled_kw, interval.electric_kw, interval.metered)
        self._delivery.count(inputs, elapsed, drawn)
        return inputs, closed

    def _carry_out(self, decision: Decision, choice: Choice, s: Situation) -> None:
        site = self._model.site
        self._validity = max(timedelta(minutes=site.safety.command_valid_minutes), 2 * self.interval)
        command(self._model, self._devices, s.now, s.now + self._validity, decision, s.set_back_c)
        self._commands = logged(self._commands, s.now, named(decision.signals, decision.temperatures or {}))
        if decision.heat or s.heat_meter:
            is_told = bool(decision.heat and decision.heat.pump_kw)
            self._pump = self._pump.switched(s.now, is_told or self._runs_by_itself(s))
        self._charger = charger_after(self._model, s, decision)
        told = self._devices.pump_history(s.now)
        temperatures = {name: state.value for name, state in told.setpoints.items()}
        self._last = Elapsed(
            s, choice.level, decision.heat, decision.powers, signal=told.log.signal, temperatures=temperatures
        )

    def _runs_by_itself(self, s: Situation) -> bool:
        pump, meter = s.pump, s.heat_meter
        if meter is None or s.last.pump_kw:
            return False
        has_settled = pump.running or not pump.since or meter.at - pump.since > _RUN_ON
        return has_settled and is_delivering(self._model, meter.value)

    def _state(
        self, now: datetime, inputs: Inputs, wishes: Wishes, choice: Choice, decision: Decision
    ) -> State:
        honoured = (commitment for commitment in self._dispatcher.commitments if commitment.honoured)
        return State(
            time=now,
            level=choice.level,
            reason="; ".join((choice.reason, *map(str, decision.reasons))),
            cause=choice.cause,
            wishes=wishes,
            heat=decision.heat,
            max_electric_kw=decision.max_electric_kw,
            guard=decision.reasons,
            readings=inputs.as_read(),
            modelled={name: inputs.readings[name].value for name in inputs.modelled},
            problems=inputs.problems,
            pump=self._pump,
            account=self._books.account,
            next_event=min(honoured, key=lambda commitment: commitment.start, default=None),
            signals=decision.signals,
            powers=decision.powers,
            estimates=inputs.estimates,
            rooms=inputs.rooms,
            temperatures=decision.temperatures or {},
            peak=self._peak.month(now.timestamp()) if self._peak else None,
            response=self._dispatcher.response,
        )
