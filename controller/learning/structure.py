"""Chooses a part's structure by its errors on held-out days."""

from dataclasses import dataclass

import numpy as np

from controller.core import DAY_S, Floats, Indices, floats
from controller.learning.least_squares import LeastSquares
from controller.learning.part import Part, Term
from controller.learning.prediction import Errors
from controller.learning.quantities import Prior, with_values
from controller.settings.daily_hours import utc_offsets_s
from controller.settings.site import Site

_FOLDS = 4
_LEAST_CHANGE = 0.04  # of the sensors' scatter


@dataclass(frozen=True, eq=False)
class Trial:
    """A structure, fitted on all days."""

    terms: tuple[Term, ...]
    fixed: dict[str, float]
    problem: LeastSquares
    distances: Floats
    held_out: Floats  # the errors of each run of days, after one Newton step towards a fit on the others

    @property
    def error(self) -> float:
        return float(abs(self.held_out).mean())

    @property
    def error_on_all(self) -> float:
        return float(abs(self.problem.errors(self.distances)).mean())


def day_index(site: Site, errors: Errors) -> Indices:
    """For each error, which of the local days with errors it belongs to."""
    time_s = errors.time_s
    days = (time_s + utc_offsets_s(time_s[:1], site.zone)) // DAY_S if len(time_s) else time_s
    return np.unique(days, return_inverse=True)[1]


def tried(
    site: Site, part: Part, terms: tuple[Term, ...], day: Indices, before: Trial | None = None
) -> Trial:
    """If the last term only adds unknowns, the others start where the trial `before` has ended."""
    free: dict[str, Prior] = {prior.key: prior for term in terms for prior in term.free}
    fixed = {key: value for term in terms for key, value in term.fixed.items() if key not in free}
    priors = [prior for key, prior in free.items() if key not in part.untold]
    problem = LeastSquares(part.errors, with_values(site, fixed), priors)
    ended = (
        dict(zip(before.problem.priors, before.distances, strict=True))
        if before and not terms[-1].fixed
        else {}
    )
    start = floats([ended.get(prior, 0.0) for prior in priors])
    distances, held_out = problem.solve(start), np.zeros(len(day))
    for fold in range(_FOLDS):
        held = day * _FOLDS // (day.max() + 1) == fold
        held_out[held] = problem.errors(problem.solve(distances, ~held, iterations=1))[held]
    return Trial(terms, fixed, problem, distances, held_out)


def best_structure(site: Site, part: Part, basic: Trial, day: Indices) -> Trial:
    """Options that set values exclude one another."""
    best = basic
    for option in part.options:
        is_new = option.fixed or not set(option.free) <= set(best.problem.priors)
        if is_new and not any(prior.key in part.untold for prior in option.free):
            kept = (term for term in best.terms[1:] if not (term.fixed and option.fixed))
            trial = tried(site, part, (part.basic, *kept, option), day, best)
            best = trial if _wins(trial, best, part) else best
    return best


def _wins(trial: Trial, best: Trial, part: Part) -> bool:
    """The last term must also change the fit by more than any sensor could hide."""
    matters = best.error_on_all - trial.error_on_all > _LEAST_CHANGE * part.errors.least
    is_in_range = not trial.problem.is_at_a_limit(trial.distances)[0]
    return matters and is_in_range and trial.error < (1 - trial.terms[-1].least_gain) * best.error
