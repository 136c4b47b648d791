"""Keeps the plan, the commitments and the offers up to date with the inputs."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

from controller.devices.signal_log import Standing
from controller.errors import PlanningError
from controller.flexibility.book import OfferBook
from controller.flexibility.commitment import Commitment
from controller.flexibility.desk import OfferDesk, OfferRefusedError, accepted, refused, take_offer
from controller.flexibility.events import Event, price_events
from controller.flexibility.response import Response, answers, respond
from controller.hot_water.outlook import HotWaterOutlook
from controller.inputs.observations import Inputs
from controller.inputs.outlook import make_forecast, punctuality_s
from controller.ledger import Interval
from controller.model import PlantModel
from controller.planning.plan import Plan
from controller.planning.planner import Solver
from controller.planning.problem import Problem
from controller.safety.pump_state import PumpState

BookMaker = Callable[[Response, list[Event]], OfferBook]

_OFF_COURSE_K = 2.0  # a tank this far from the plan calls for a new one
_RETRY = timedelta(minutes=1)  # after a solver's failure


class Dispatcher:
    def __init__(
        self, model: PlantModel, solver: Solver | None, plan: Plan | None, commitments: tuple[Commitment, ...]
    ) -> None:
        self._model, self._solver = model, solver
        self.plan, self.commitments = plan, commitments
        self.trouble: str | None = "no plan has been made yet"  # why `plan` is not a current one
        self._response: Response | None = None
        self._basis: object = None
        self._failed_at: datetime | None = None
        self._desk, self._hot_water = OfferDesk(), HotWaterOutlook(model)
        self._offered: Response | None = None
        self._withdrawn = False
        self.standing = Standing()  # of a pump that takes signals

    def observe(self, interval: Interval) -> None:
        self.commitments = tuple(
            commitment.observe(interval.start, interval.end, interval.electric_kw, interval.metered)
            for commitment in self.commitments
        )

    def settle(self, now: datetime) -> list[dict[str, Any]]:
        """Reports on the commitments that have ended, and forgets them."""
        ended = [commitment.delivery() for commitment in self.commitments if commitment.end <= now]
        self.commitments = tuple(commitment for commitment in self.commitments if commitment.end > now)
        return ended

    def cap_kw(self, now: datetime, inputs: Inputs) -> float:
        """The cap on the pump's power at this moment. A request holds even if no plan has taken it on."""
        caps_kw = [
            c.upper_kw.at(now.timestamp()) for c in self.commitments if c.honoured and c.kind == "price"
        ]
        declined = {c.id for c in self.commitments if c.kind == "request" and not c.honoured}
        requests = (r for r in inputs.known.requests if r.start <= now < r.end and r.id not in declined)
        caps_kw += [request.max_electric_kw for request in requests]
        # An offer promises a step's mean power, which the plan keeps; only a promised stop is a cap.
        stops = (c.upper_kw.at(now.timestamp()) == 0 for c in self.commitments if c.honoured)
        return 0.0 if any(stops) else min((cap for cap in caps_kw if cap is not None), default=math.inf)

    def suspend(self, why: str) -> None:
        self.trouble, self._response = why, None

    def refresh(self, now: datetime, inputs: Inputs, pump: PumpState, pump_available: bool) -> None:
        """Plans anew if a step has begun, an input has changed, or the tank has left the plan's course."""
        self._forget_withdrawn(inputs)
        if self._solver is None:
            return self.suspend("no planner is in use")
        if self._model.tank and "tank_c" not in inputs.readings:
            return self.suspend(f"tank_c {inputs.problems['tank_c']}")
        known = inputs.known
        if "outdoor_c" not in inputs.readings and known.weather.at(now.timestamp()) is None:
            return self.suspend(f"outdoor_c {inputs.problems['outdoor_c']}, and there is no weather forecast")
        wishes, requests = known.wishes.in_force(now), [r for r in known.requests if r.end > now]
        basis = known.prices, known.weather, requests, wishes, pump_available, inputs.value("grid_limit_kw")
        if self._failed_at and timedelta(0) <= now - self._failed_at < _RETRY:
            return None
        if not self._response or basis != self._basis or self._is_outdated(now, inputs) or self._strays(pump):
            self._basis = basis
            self._replan(self._solver, now, inputs, pump, pump_available)
        return None

    def _strays(self, pump: PumpState) -> bool:
        """A pump that takes signals has started unplanned, or has come within reach or left it."""
        if not (self._model.signalled_pump and self._response):
            return False
        problem, plan = self._response.problem, self._response.plan
        started = pump.running and not problem.running and not plan.heat_pump_kw[0]
        return started or self.standing.reachable != problem.standing.reachable

    def _forget_withdrawn(self, inputs: Inputs) -> None:
        requests = inputs.known.requests
        kept = (c for c in self.commitments if c.kind != "request" or any(answers(c, r) for r in requests))
        self.commitments = tuple(kept)

    def _is_outdated(self, now: datetime, inputs: Inputs) -> bool:
        if not self.plan or self.plan.forecast.step_at(now) != 0:
            return True
        reading = inputs.readings.get("tank_c")
        expected_c = self.plan.expected_tank_c(reading.at) if reading else None
        if reading is None or expected_c is None or reading.value == self.plan.start_c:
            return False
        return abs(reading.value - expected_c) > _OFF_COURSE_K

    def _replan(
        self, solver: Solver, now: datetime, inputs: Inputs, pump: PumpState, pump_available: bool
    ) -> None:
        model = self._model
        try:
            forecast = make_forecast(model, now, inputs.known, inputs.value("outdoor_c"))
        except PlanningError as error:
            return self.suspend(str(error))
        forecast = self._hot_water.added_to(
            forecast, inputs.draws_kw, inputs.known.wishes.set_back_until(model)
        )
        # The last moments of a run time are left to the guard, or they would bind a whole step.
        held_s = pump.held_s(model, now) - punctuality_s(model.site) + (now - forecast.start).total_seconds()
        held_s = held_s if pump.held_s(model, now) > punctuality_s(model.site) else 0.0
        problem = Problem.of(model, forecast, inputs.value("tank_c"), pump.running, held_s, pump_available)
        if model.signalled_pump:
            problem = replace(problem, standing=self.standing)
        if (grid_limit_kw := inputs.value("grid_limit_kw")) is not None:
            problem = problem.bounded(0.0, grid_limit_kw)
        events = self._events(inputs, now, forecast.end)
        standing = [
            commitment
            for commitment in self.commitments
            if commitment.kind == "offer"
            or (commitment.kind == "price" and commitment.start <= now)
            or (any(answers(commitment, event) for event in events) and commitment.is_frozen)
        ]
        new = [event for event in events if not any(_covers(commitment, event) for commitment in standing)]
        try:
            self._adopt(respond(solver, problem, standing, new))
        except PlanningError as error:
            self._failed_at = now
            self.suspend(f"planning failed: {error}")
        return None

    def _adopt(self, response: Response) -> None:
        self._response, self.plan, self.commitments = response, response.plan, response.commitments
        self.trouble = self._failed_at = None

    def _events(self, inputs: Inputs, now: datetime, end: datetime) -> list[Event]:
        site = self._model.site
        events = [request for request in inputs.known.requests if request.end > now]
        if site.demand_response.enabled:
            events += price_events(site, inputs.known.prices, now, end)
        return events

    def accept(
        self, offer_id: str, now: datetime, inputs: Inputs, pump: PumpState, can_act: bool
    ) -> dict[str, Any]:
        """Commits to an offer if the plant, as it is now, can still deliver it."""
        taken = next((c for c in self.commitments if c.id == offer_id and c.kind != "request"), None)
        if taken and (taken.kind == "offer" or (can_act and taken.honoured)):
            return accepted(taken)
        try:
            offer = self._desk.find(offer_id, now)
            if can_act and self._response and self._solver:
                self._replan(self._solver, now, inputs, pump, pump_available=True)
            if not (can_act and self._response and self._solver):
                raise OfferRefusedError(
                    "infeasible", self.trouble or "the planner is not in charge of the pump"
                )
            self._adopt(take_offer(self._solver, self._response, offer))
        except OfferRefusedError as refusal:
            return refused(offer_id, refusal)
        except PlanningError as error:
            return refused(offer_id, OfferRefusedError("infeasible", f"planning failed: {error}"))
        self._desk.void_all()
        return accepted(self.commitments[-1])

    def new_book(
        self, now: datetime, inputs: Inputs, make: BookMaker, open_for_offers: bool
    ) -> OfferBook | None:
        """The offers, if they have changed. Without a current plan there are none."""
        site, response = self._model.site, self._response if open_for_offers else None
        if response is self._offered and (response or self._withdrawn):
            return None
        self._offered, self._withdrawn = response, response is None
        book = OfferBook(now, site.site.currency, commitments=self.commitments)
        if response:
            end = response.problem.forecast.end
            events = [] if site.demand_response.enabled else price_events(site, inputs.known.prices, now, end)
            try:
                book = make(response, events)
            except PlanningError as error:
                book = replace(book, failure=str(error))
            book = replace(book, offers=tuple(offer for offer in book.offers if offer.expires >= now))
            self._desk.publish(book.offers)
        return book


def _covers(commitment: Commitment, event: Event) -> bool:
    if commitment.kind == "price" and event.max_electric_kw is None:
        return commitment.start < event.end and event.start < commitment.end
    return answers(commitment, event)
