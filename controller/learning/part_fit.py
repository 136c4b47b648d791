"""Fits one part, says which of its values the data tell, and tries those on held-out days."""

from dataclasses import dataclass, replace

import numpy as np

from controller.core import DAY_S, Flags, Floats, Indices, floats
from controller.learning.least_squares import FURTHEST, LeastSquares, errors_of
from controller.learning.part import Part
from controller.learning.prediction import Errors
from controller.learning.quantities import Learnable, quantities, with_values
from controller.learning.result import Contest, FittedValue, PartFit
from controller.settings.daily_hours import utc_offsets_s
from controller.settings.site import Site

LEAST_DAYS = 7
_FOLDS = 4
_METER_TOLERANCE = 0.03
_NO_BETTER = "the present values predict held-out days about as well"
_UNCERTAIN = "the data vary too little or scatter too much"
_IMPLAUSIBLE = "the data point to a value out of all range; check the meters, their units and the site file"


@dataclass(frozen=True)
class _Days:
    """Those with errors, in order. Each fold holds out one run of them."""

    site: Site
    numbers: Floats

    def index(self, errors: Errors) -> Indices:
        return self.numbers.searchsorted(local_days(self.site, errors)).clip(max=len(self.numbers) - 1)

    def held(self, errors: Errors) -> list[Flags]:
        return [self.index(errors) * _FOLDS // len(self.numbers) == fold for fold in range(_FOLDS)]


def local_days(site: Site, errors: Errors) -> Floats:
    time_s = errors.time_s
    return (time_s + utc_offsets_s(time_s[:1], site.zone)) // DAY_S if len(time_s) else time_s


def fit_part(site: Site, part: Part, loss: FittedValue | None) -> PartFit:
    """`loss` is what an earlier part has found of the heat loss, on which this one's values may hang."""
    days = _Days(site, np.unique(local_days(site, part.errors)))
    known = quantities(site)
    too_few = f"it takes {LEAST_DAYS} days with {part.needs}, and there are {len(days.numbers)}"
    findings = {
        key: FittedValue(key, _short(known[key].present), why_not=part.untold.get(key, too_few))
        for key in part.keys
    }
    contest, keys = None, [key for key in part.keys if key not in part.untold]
    if keys and len(days.numbers) >= LEAST_DAYS:
        fold_losses, present_errors = None, errors_of(part.errors, site)
        if part.anchor:
            loss, fold_losses = _anchored(site, part, part.anchor, [known[key] for key in keys], days)
            findings[keys.pop(0)] = loss
            site = with_values(site, {loss.key: loss.fitted}) if loss.fitted else site
        found, errors = _fitted(site, part, keys, days, loss, fold_losses)
        findings |= {each.key: replace(each, present=findings[each.key].present) for each in found}
        if any(finding.fitted is not None for finding in findings.values()):
            contest = Contest.of(present_errors, errors, days.index(part.errors))
    is_news = any(finding.fitted not in (None, finding.present) for finding in findings.values())
    refusal = _NO_BETTER if contest else "the data tell no value"
    result = PartFit(part.name, part.predicts, part.unit, len(days.numbers), list(findings.values()), contest)
    return result if contest and contest.is_better and is_news else replace(result, refusal=refusal)


def _anchored(
    site: Site, part: Part, anchor: Errors, free: list[Learnable], days: _Days
) -> tuple[FittedValue, Floats | None]:
    """The first of the quantities, and its value in each fold if the data tell it."""
    problem, first = LeastSquares(anchor, site, [*free, *part.aids]), free[0]
    at = problem.solve(np.zeros(len(free) + len(part.aids)))
    width = problem.half_widths(at, days.index(anchor))[0][0]
    told = at[0] if _is_told(first, at[0], width) else None
    finding = _finding(first, at[0], floats(part.allowance) * width, told)
    if finding.fitted is None:
        return finding, None
    by_fold = [first.at(problem.solve(at, ~held)[0]) for held in days.held(anchor)]
    return finding, floats(by_fold)


def _fitted(
    site: Site, part: Part, keys: list[str], days: _Days, loss: FittedValue | None, fold_losses: Floats | None
) -> tuple[list[FittedValue], Floats]:
    """The findings, and the errors of each run of days under a fit on the others.

    The intervals come from a fit of all the values, so they allow for those that are then left alone.
    """
    known, errors = quantities(site), part.errors
    free, given, doubt = [known[key] for key in keys], [], 0.0
    if loss and loss.low and loss.high:
        given = [known[loss.key]]
        doubt = max(abs(given[0].distance(end)) for end in (loss.low, loss.high))
    problem = LeastSquares(errors, site, free + given)
    is_free = np.arange(len(free + given)) < len(free)
    at = problem.solve(np.zeros(len(is_free)), free=is_free)
    own, slopes = problem.half_widths(at, days.index(errors), len(given))
    widths = np.hypot(np.outer(own, part.allowance), doubt * slopes.sum(axis=1)[:, None])
    # Values that belong with a fitted loss are needed with it, even if they share its doubt.
    is_firm = bool(loss and given and loss.fitted == _short(given[0].present))
    judged = zip(free, at, own if is_firm else widths.max(axis=1), strict=False)
    told = [_is_told(each, z, width) and not _is_at_a_limit(each, z) for each, z, width in judged]
    is_told = np.array(told + [False] * len(given))
    best = problem.solve(at * is_told, free=is_told)
    held_out = np.zeros(len(errors.time_s))
    for fold, held in enumerate(days.held(errors)):
        start = best if fold_losses is None else np.append(best[:-1], given[0].distance(fold_losses[fold]))
        held_out[held] = problem.errors(problem.solve(start, ~held, is_told))[held]
    findings = [_finding(each, at[i], widths[i], best[i] if told[i] else None) for i, each in enumerate(free)]
    return findings, held_out


def _is_told(quantity: Learnable, distance: float, width: float) -> bool:
    """Its interval is narrow; or it is narrower than an owner's guess, and leaves out the present value."""
    return bool(width <= max(quantity.useful / quantity.spread, min(abs(distance), 1.0)))


def _is_at_a_limit(quantity: Learnable, distance: float) -> bool:
    """No sun or no degradation is a fair answer, but an efficiency of 1 is not."""
    ends = () if quantity.additive else (quantity.lowest, quantity.highest)
    return abs(distance) >= FURTHEST or any(np.isclose(distance, quantity.distance(end)) for end in ends)


def _finding(quantity: Learnable, centre: float, widths: Floats, distance: float | None) -> FittedValue:
    def value(at: float) -> float:
        return min(max(_short(quantity.at(at)), float(quantity.lowest)), float(quantity.highest))

    down, up = np.hypot(widths, _METER_TOLERANCE * (not quantity.additive) / quantity.spread)
    low, high, present = value(centre - down), value(centre + up), _short(quantity.present)
    if _is_at_a_limit(quantity, centre):
        return FittedValue(quantity.key, present, why_not=_IMPLAUSIBLE)
    if distance is None:
        return FittedValue(quantity.key, present, None, low, high, _UNCERTAIN)
    fitted = value(distance)
    return FittedValue(quantity.key, present, fitted, min(low, fitted), max(high, fitted))


def _short(value: float) -> float:
    return float(f"{value:.3g}")
