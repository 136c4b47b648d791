"""Counts what each commitment has drawn, says what an offer still asks for, and keeps the site's record."""

from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from controller.core import HOUR_S, Inputs
from controller.estimation.pump_error import PumpError, live_meter
from controller.flexibility.commitment import Commitment
from controller.flexibility.dispatcher import Dispatcher
from controller.flexibility.track_record import Evidence, TrackRecord, draw_error
from controller.flexibility.unconfirmed import Unconfirmed
from controller.plant.model import PlantModel
from controller.plant.situation import Elapsed, Promise, Situation
from controller.problem import Plan
from controller.supervision.peak_defence import car_can_catch_up

_LEEWAY = 0.03  # of the promised energy
_SOON = timedelta(hours=2)  # for a battery to fill or empty
# The least time over which an error is spread: while later steps follow, and in the window's last.
_CALM_HOURS, _LAST_HOURS = 5 / 60, 1 / 60


class Drawn(NamedTuple):
    """Between two cycles, by the meters where there are any."""

    start: datetime
    end: datetime
    controlled_kw: float
    electric_kw: float  # the pump's part of that
    metered: bool


class Delivery:
    """A site that `sells` no offers keeps no record."""

    def __init__(self, model: PlantModel, dispatcher: Dispatcher, record: TrackRecord, sells: bool) -> None:
        self._model, self._dispatcher, self.record, self._sells = model, dispatcher, record, sells
        self._pump = PumpError(model, record.pump)
        self._is_metered, self._unconfirmed = False, Unconfirmed()
        self._draws_hour = self._draw_error = 0.0

    def count(self, inputs: Inputs, elapsed: Elapsed, drawn: Drawn) -> None:
        power_kw, metered = drawn.controlled_kw, drawn.metered
        if inputs.pump_by_grid:
            power_kw, metered = power_kw - drawn.electric_kw + inputs.pump_by_grid.value, True
        if elapsed.commanded or metered:
            self._dispatcher.observe(drawn.start, drawn.end, power_kw, metered)
        self._unconfirmed.update(inputs, elapsed, in_window=bool(self._running(drawn.start)))
        if self._sells:
            self._note_errors(inputs, elapsed, self._dispatcher.plan)

    def _note_errors(self, inputs: Inputs, elapsed: Elapsed, plan: Plan | None) -> None:
        self._pump.update(inputs, elapsed, plan)
        if self._pump.samples is not self.record.pump:
            self.record = replace(self.record, pump=self._pump.samples)
        car, percent = self._model.site.car, inputs.value("car_percent")
        was_away = elapsed.situation and elapsed.situation.readings.get("car_connected") == 0
        if car and plan and was_away and inputs.value("car_connected") and percent is not None:
            more_percent = percent - plan.start.get("car_percent", percent)
            self.record = self.record.after_trip(more_percent / 100 * car.capacity_kwh)

    def evidence(self, now: datetime, inputs: Inputs) -> Evidence:
        site, hour = self._model.site, now.timestamp() // HOUR_S
        if site.hot_water and hour != self._draws_hour:
            self._draws_hour, self._draw_error = hour, draw_error(inputs.draws_kw, now, site.zone)
        return Evidence(self.record, self._draw_error, self._is_metered)

    def settle(self, now: datetime) -> list[dict[str, Any]]:
        """The reports on the commitments that have ended."""
        reports = self._dispatcher.settle(now)
        if reports or self.record.outcomes:
            self.record = self.record.after(now, reports)
        return reports

    def noted_in(self, s: Situation, inputs: Inputs) -> Situation:
        """With the caps and the promise in force. Without a meter or a plan, delivery is in open loop."""
        dispatcher, meter, promise = self._dispatcher, live_meter(inputs, s), None
        self._is_metered = meter is not None
        running = self._running(s.now)
        if running and meter and s.planned and dispatcher.plan and not self._unconfirmed.is_overdue:
            promises = [self._promise(each, s, dispatcher.plan, meter.value) for each in running]
            alike = (each for each in promises if each.sign == promises[0].sign)  # the oldest comes first
            promise = max(alike, key=lambda each: each.sign * each.power_kw)
        is_promised = promise is not None or dispatcher.delivers(s.now)
        return replace(s, cap_kw=dispatcher.cap_kw(s.now, inputs), is_promised=is_promised, promise=promise)

    def _running(self, now: datetime) -> list[Commitment]:
        return [c for c in self._dispatcher.commitments if len(c.aim_kw) and c.start <= now < c.end]

    def _promise(self, commitment: Commitment, s: Situation, plan: Plan, pump_kw: float) -> Promise:
        """An error is made up within the plan's step, so that none is left for the window's last minutes."""
        now_s, end_s = s.now.timestamp(), commitment.end.timestamp()
        step, after = plan.forecast.step_at(s.now) or 0, plan.forecast.step_at(commitment.end)
        until_s = min(plan.forecast.edges_s.item(step + 1), end_s)
        hours = max((until_s - now_s) / HOUR_S, _CALM_HOURS if until_s < end_s else _LAST_HOURS)
        others = (each for each in self._dispatcher.commitments if len(each.aim_kw))
        later = min(
            (each for each in others if each.start >= commitment.end), key=lambda c: c.start, default=None
        )
        return Promise(
            sign=commitment.sign,
            power_kw=(commitment.aim_kw.at(now_s) or 0.0) + commitment.lacking_kwh(s.now) / hours,
            hours=hours,
            later_kwh=commitment.aim_kwh(until_s, end_s),
            leeway_kwh=_LEEWAY * commitment.promised_kwh,
            metered_pump_kw=pump_kw,
            pump_gain=self._pump.gain,
            is_honoured=commitment.honoured,
            pump_rests_after=after is not None and not plan.heat_pump_kw[after],
            opposite_follows=later is not None
            and later.sign != commitment.sign
            and later.start - commitment.end < _SOON,
            car_can_wait="car_kw" in plan.columns and car_can_catch_up(self._model, s, plan, step),
        )
