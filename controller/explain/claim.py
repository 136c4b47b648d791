"""What a sentence may say, and the test that a reason must pass: the plan would differ without it."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from controller.errors import PlanningError
from controller.explain.without import with_building_worth
from controller.flexibility.response import Response
from controller.problem import Problem
from controller.solvers.planner import PlanSource

Step = dict[str, Any]  # as in the plan's JSON, which has a column for each store of the site
Contrast = Callable[[Step, Step], bool]  # whether the first step takes an action that the second does not
Solved = dict[object, Step | None]  # None where there is no plan

NOTABLE_KW = 0.2
_NOTABLE_SHARE = 1 / 3
_MOST_TRIALS = 5  # for one sentence
# What heat left in a building would be worth without a cause is only estimated, so it is tried both ways.
_BUILDING_WORTH = (1.05, 0.95)


class Cause(NamedTuple):
    words: str
    without: Callable[..., Problem] | None = None  # None for a plain fact, such as the house's load
    arguments: tuple[float, ...] = ()


def more(power_kw: Callable[[Step], float]) -> Contrast:
    def contrast(step: Step, other: Step) -> bool:
        own_kw, other_kw = power_kw(step), power_kw(other)
        return own_kw - other_kw >= max(NOTABLE_KW, _NOTABLE_SHARE * max(abs(own_kw), abs(other_kw)))

    return contrast


def less(power_kw: Callable[[Step], float]) -> Contrast:
    return lambda step, other: more(power_kw)(other, step)


@dataclass(frozen=True)
class Claim:
    doing: str
    contrast: Contrast | None = None
    causes: Sequence[Cause | None] = ()  # the most telling first
    otherwise: str = ""  # follows `doing` where none of them holds
    needs_cause: bool = False  # or else the next claim is made


@dataclass(frozen=True)
class Counterfactuals:
    """The present step of one plan, had a cause been missing. Each is solved once, and kept in `solved`."""

    response: Response
    solver: PlanSource
    solved: Solved

    def confirm(self, cause: Cause, contrast: Contrast) -> bool:
        """`solver` is not the one that made the plan, so with the cause it must take the action too."""
        planned, with_it = self.response.plan.to_json()["steps"][0], self._step(Cause(""), 1.0)
        factors = _BUILDING_WORTH if self.response.problem.model.building else (1.0,)
        others = (self._step(cause, factor) for factor in factors)
        return with_it is not None and all(
            other and contrast(planned, other) and contrast(with_it, other) for other in others
        )

    def _step(self, cause: Cause, worth: float) -> Step | None:
        if (key := (cause.without, cause.arguments, worth)) not in self.solved:
            problem = self.response.problem
            try:
                if cause.without:
                    problem = with_building_worth(cause.without(problem, *cause.arguments), worth)
                self.solved[key] = self.solver.solve(problem).to_json()["steps"][0]
            except PlanningError:
                self.solved[key] = None
        return self.solved[key]


def first_true(claims: Iterable[Claim], counterfactuals: Counterfactuals | None) -> str:
    """Without `counterfactuals`, only plain facts are named. The last claim needs no cause."""
    trials = 0
    for claim in claims:
        for cause in filter(None, claim.causes):
            if cause.without:
                trials += 1
                if not (counterfactuals and claim.contrast and trials <= _MOST_TRIALS):
                    continue
                if not counterfactuals.confirm(cause, claim.contrast):
                    continue
            return f"{claim.doing}: {cause.words}"
        if not claim.needs_cause:
            break
    return claim.doing + claim.otherwise
