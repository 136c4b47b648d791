"""A peak charge as a setting, and worked out by hand."""

import numpy as np

from controller.forecast.peak import DayPeak, peak_tariff
from controller.problem import PeakSoFar, Problem


def charged(per_kw, **settings):
    return tuple(f"tariff.peak.{key}={value}" for key, value in {"per_kw": per_kw, **settings}.items())


def after_a_peak_of(problem, peak_kw, mean_kw=0.0):
    """The same problem, in a month whose first days have each reached that."""
    tariff = peak_tariff(problem.model.site)
    first = problem.peak.days[0].replace(day=1)
    peaks = tuple(DayPeak(first.replace(day=day + 1), peak_kw) for day in range(tariff.days))
    so_far = PeakSoFar(peaks, mean_kw)
    return Problem.of(problem.model, problem.forecast, problem.start, problem.running, peak_so_far=so_far)


def rise_kw(imports, steps_a_window, steps_today, days, so_far_kw):
    """For rows of imports that begin with a window: how far the mean of the highest `days` rises."""
    imports = np.atleast_2d(imports)
    parts = [part for part in np.split(imports, [steps_today], axis=1) if part.shape[1]]
    highest = [part.reshape(len(part), -1, steps_a_window).mean(axis=2).max(axis=1) for part in parts]
    every = np.column_stack([*highest, np.full((len(imports), days), so_far_kw)])
    return np.sort(every, axis=1)[:, -days:].mean(axis=1) - so_far_kw
