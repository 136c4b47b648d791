"""Fits one part, says which of its values the data tell, and whether they are to be used."""

from dataclasses import replace

import numpy as np

from controller.core import Indices
from controller.learning import quantities as q
from controller.learning.part import Part
from controller.learning.result import Contest, FittedValue, PartFit, short
from controller.learning.structure import Trial, best_structure, day_index, tried
from controller.plant.model import PlantModel
from controller.settings.site import Site

LEAST_DAYS = 7
_LEAST_INFORMATION = 4.0  # in the data, on one value while the others are held, as a multiple of the prior's
_NEGLIGIBLE = 0.01  # of the error
_NO_BETTER = "the present values predict held-out days about as well"
_LOSES = "persistence predicts held-out days better than the fitted values"
_NOTHING_NEW = "there are no usable data since the last fit"
_NO_VALUE = "the data tell no value"
_UNCERTAIN = "the data vary too little or scatter too much"
_IMPLAUSIBLE = "the data point to a value out of all range; check the meters, their units and the site file"
_NOT_NEEDED = "held-out days are predicted as well without fitting it"


def fit_part(site: Site, present: Site, part: Part, unseen_from_s: float = -np.inf) -> PartFit:
    """The fit starts from `site` for what it does not fit, and has to beat `present` on the days unseen."""
    day, model = day_index(site, part.errors), PlantModel(present)
    days = int(day.max(initial=-1)) + 1
    blank = {key: FittedValue(key, short(q.present(model, key))) for key in part.keys}
    result = PartFit(
        part.name, part.predicts, part.unit, days, [], evidence=part.evidence, replaces=part.told_keys
    )

    def untold(why: str, found: dict[str, FittedValue]) -> PartFit:
        findings = [replace(each, fitted=None, why_not=why) for each in found.values()]
        return replace(result, findings=findings, refusal=_NO_VALUE)

    if part.lacks or days < LEAST_DAYS:
        return untold(
            part.lacks or f"it takes {LEAST_DAYS} days with {part.needs}, and there are {days}", blank
        )
    basic = tried(site, part, (part.basic,), day)
    if basic.problem.is_at_a_limit(basic.distances)[0]:
        return untold(_IMPLAUSIBLE, blank)
    if basic.problem.information(basic.distances)[0] < _LEAST_INFORMATION:
        return untold(_UNCERTAIN, _findings(site, part, basic, day, blank))

    best = best_structure(site, part, basic, day)
    findings = list(_findings(site, part, best, day, blank).values())
    errors, unseen = part.errors, part.errors.time_s >= unseen_from_s
    if not unseen.any():
        return untold(_NOTHING_NEW, blank)
    contest = Contest.of(
        errors.function(model)[unseen], best.held_out[unseen], day[unseen], errors.persistence[unseen]
    )
    is_news = any(each.fitted not in (None, each.present) for each in findings)
    refusal = None if contest.is_better(len(best.terms) - 1) and is_news else _NO_BETTER
    refusal = _LOSES if contest.loses_to_persistence else refusal
    structure = tuple(term.name for term in best.terms)
    return replace(result, findings=findings, held_out=contest, refusal=refusal, structure=structure)


def _findings(
    site: Site, part: Part, trial: Trial, day: Indices, blank: dict[str, FittedValue]
) -> dict[str, FittedValue]:
    """The values belong together, so each is given unless the predictions hardly depend on it."""
    found = {key: replace(each, why_not=part.untold.get(key, _NOT_NEEDED)) for key, each in blank.items()}
    problem, distances, stated = trial.problem, trial.distances, PlantModel(site)
    for key, value in trial.fixed.items():
        if value != q.present(stated, key):
            found[key] = replace(blank[key], fitted=value)
    values = trial.fixed | problem.values(distances)
    error, information = abs(problem.errors(distances)).mean(), problem.information(distances)
    widths = problem.half_widths(distances, day)
    for at, prior in enumerate(problem.priors):
        low, fitted, high = _interval(site, part, prior, distances[at], widths[at])
        others = {key: value for key, value in values.items() if key != prior.key}
        without = PlantModel(q.with_values(site, others))
        is_idle = information[at] < _LEAST_INFORMATION and low <= q.present(without, prior.key) <= high
        if is_idle and abs(part.errors.function(without)).mean() < (1 + _NEGLIGIBLE) * error:
            values = others
            found[prior.key] = replace(blank[prior.key], low=low, high=high, why_not=_UNCERTAIN)
        else:
            found[prior.key] = replace(blank[prior.key], fitted=fitted, low=low, high=high)
    return found


def _interval(site: Site, part: Part, prior: q.Prior, distance: float, width: float) -> list[float]:
    """Its lower end, the value, and its upper end."""
    tolerance = part.tolerance * (abs(prior.at(distance)) if prior.additive else 1.0) / prior.spread
    down, up = np.hypot(width * np.array(part.allowance), tolerance)
    return [
        short(np.clip(prior.at(distance + shift), *q.limits(site, prior.key))) for shift in (-down, 0, up)
    ]
