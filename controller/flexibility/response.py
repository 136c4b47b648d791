"""The demand-response layer: plans under the commitments, and takes on new events (Eq. 15-16).

An event caps the pump only inside its window. Its baseline is frozen when it is first seen; otherwise each
new plan would apply `alpha` again.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from controller.core import Event, Series
from controller.flexibility.commitment import Commitment, committed
from controller.flexibility.indicators import Indicators, compare
from controller.plant.catalogue import least_controlled_kw
from controller.problem import Plan, Problem, is_riskier
from controller.solvers.planner import PlanSource

_NO_SHORTFALL_KWH = 0.01
_SEARCH_NOISE_KWH = 0.05  # between two searches over signals; the guard lifts a block that leaves a room cold
_EASED_SHARE = 0.93  # of an offer, which still counts as delivered


@dataclass(frozen=True, eq=False)
class Response:
    problem: Problem  # with the commitments' bounds
    plan: Plan
    commitments: tuple[Commitment, ...] = ()

    def adding(self, solver: PlanSource, commitment: Commitment) -> Response:
        problem = committed(self.problem, [commitment])
        planned_kw = self.plan.controlled_kw
        kept = (planned_kw <= problem.max_electric_kw) & (planned_kw >= problem.min_electric_kw)
        plan = self.plan if kept.all() else solver.solve(problem)
        return Response(problem, plan, (*self.commitments, commitment))

    def declining(self, commitment: Commitment) -> Response:
        return replace(self, commitments=(*self.commitments, replace(commitment, honoured=False)))

    def is_colder_than(self, other: Response, by_kwh: float = _NO_SHORTFALL_KWH) -> bool:
        """A car that leaves short of its target counts as cold does."""
        heat_kwh = self.plan.shortfall_kwh - other.plan.shortfall_kwh
        charge_kwh = self.plan.car_lacking_kwh - other.plan.car_lacking_kwh
        return max(heat_kwh, charge_kwh) > by_kwh

    def is_riskier_than(self, other: Response, leeway: float = 1.0) -> bool:
        return is_riskier(self.problem, self.plan, other.plan, leeway)


def respond(
    solver: PlanSource, free: Problem, standing: Sequence[Commitment], events: Sequence[Event]
) -> Response:
    """The plan that keeps the standing commitments and the new `events`, as far as comfort allows."""
    response = _keep(solver, free, [replace(commitment, honoured=True) for commitment in standing])
    for event in events:
        is_request = event.max_electric_kw is not None
        if (event.start < free.forecast.end) if is_request else (event.end <= free.forecast.end):
            capped = take_on(solver, response, event)
            worse = capped.is_colder_than(response) if is_request else capped.is_riskier_than(response)
            response = response.declining(capped.commitments[-1]) if worse else capped
    return response


def _keep(solver: PlanSource, free: Problem, standing: Sequence[Commitment]) -> Response:
    bound = committed(free, standing)
    response = Response(bound, solver.solve(bound), tuple(standing))
    if not standing or max(response.plan.shortfall_kwh, response.plan.car_lacking_kwh) <= _NO_SHORTFALL_KWH:
        return response
    response = Response(free, solver.solve(free))
    for commitment in standing:  # the oldest promise comes first
        tried = response.adding(solver, commitment)
        is_searched = commitment.kind == "offer" and free.model.signalled_pump
        by_kwh = _SEARCH_NOISE_KWH if is_searched else _NO_SHORTFALL_KWH
        if tried.is_colder_than(response, by_kwh) and (eased := commitment.eased(_EASED_SHARE)) != commitment:
            tried = response.adding(solver, eased)
        response = response.declining(commitment) if tried.is_colder_than(response, by_kwh) else tried
    return response


def take_on(solver: PlanSource, baseline: Response, event: Event) -> Response:
    """`baseline` with the event's cap added. The new commitment, with its indicators, comes last."""
    model, edges_s = baseline.problem.model, baseline.problem.forecast.edges_s
    planned = Series(edges_s[:-1], edges_s[1:], baseline.plan.controlled_kw)
    planned = planned.between(event.start.timestamp(), event.end.timestamp())
    if event.max_electric_kw is None:
        reduced_kw = planned.values * model.site.demand_response.alpha
        cap = replace(planned, values=np.minimum(reduced_kw, planned.values))
    else:
        cap = Series.from_slots([(event.start, event.end, event.max_electric_kw)])
    commitment = Commitment(
        id=event.id,
        kind="price" if event.max_electric_kw is None else "request",
        start=event.start,
        end=event.end,
        baseline_kw=planned,
        lower_kw=replace(cap, values=np.full(len(cap), least_controlled_kw(model))),
        upper_kw=cap,
        expected=Indicators(),
    )
    capped = baseline.adding(solver, commitment)
    expected = compare(capped.problem, baseline.plan, capped.plan, event.start, event.end)
    return replace(capped, commitments=(*baseline.commitments, replace(commitment, expected=expected)))


def answers(commitment: Commitment, event: Event) -> bool:
    """Whether the commitment was made for exactly this event."""
    cap_kw = float(commitment.upper_kw.values[0]) if commitment.kind == "request" else None
    return event == Event(commitment.id, commitment.start, commitment.end, cap_kw)
