"""The powers that the car may take in each step, and what they would cost, around a relaxed plan.

There are two views. In one, the rest of the plan adapts at its marginal price; in the other it is held as it
is, and the meter takes each change. The truth lies between them.
"""

import numpy as np

from controller.core import Floats, floats
from controller.plant.bill import meter_per_h
from controller.plant.component import TOLERANCE
from controller.problem import Problem, weighted_price
from controller.solvers.milp.program import Blocks

_UNWELCOME = 1.0  # of the dearest kWh, for each kWh that raises the peak or departs from a promise
_BARRED = 1e9


class Moves:
    def __init__(self, problem: Problem, parameters: Blocks, relaxed: Blocks, marginal_price: Floats) -> None:
        self._problem, self._marginal_price = problem, marginal_price
        self._relaxed_kw, self._delay_price = relaxed["car_kw"], parameters["car_delay_price"]
        grid_kw = relaxed["import_kw"] - relaxed["spare_kw"]
        self._sun_kw = self._relaxed_kw - grid_kw  # with the meter at zero
        limited_kw = problem.max_electric_kw - problem.forecast.surplus_kw + self._sun_kw
        self._allowed_kw = np.maximum(limited_kw, self._relaxed_kw)
        self._under_peak_kw = _under_peak_kw(problem, grid_kw, self._sun_kw)

        least_kw, most_kw = parameters["car_least_kw"], parameters["car_kw_upper"]
        top_kw = np.clip(np.minimum(self._allowed_kw, self._under_peak_kw), least_kw, most_kw)
        running_kw = np.clip([least_kw, self._relaxed_kw, self._sun_kw, top_kw], least_kw, top_kw)
        self._power_kw = np.vstack((np.zeros(len(problem)), running_kw))

    @property
    def energy_kwh(self) -> Floats:
        """By step and move. The first move is to rest."""
        return floats((self._power_kw * self._problem.forecast.hours).T)

    @property
    def prices(self) -> Floats:
        """By step, move and view: the mean price of a kWh."""
        per_h = self._held_cost_per_h(self._power_kw)
        held = (per_h - per_h[0]) / np.maximum(self._power_kw, TOLERANCE)
        return floats(np.broadcast_arrays(self._marginal_price, held)).T

    def _held_cost_per_h(self, power_kw: Floats) -> Floats:
        """Above that of the relaxed plan."""
        problem, change_kw = self._problem, power_kw - self._relaxed_kw
        bill_per_h = self._bill_per_h(power_kw) - self._bill_per_h(self._relaxed_kw)
        per_h = np.maximum(bill_per_h + self._delay_price * change_kw, self._marginal_price * change_kw)
        unwelcome_kw = np.maximum(power_kw - self._under_peak_kw, 0.0) + problem.is_promised * np.abs(
            change_kw
        )
        is_barred = power_kw > self._allowed_kw + TOLERANCE
        return floats(per_h + _UNWELCOME * problem.price_scale * unwelcome_kw + _BARRED * is_barred)

    def _bill_per_h(self, power_kw: Floats) -> Floats:
        model, forecast = self._problem.model, self._problem.forecast
        price = weighted_price(model, forecast.price)
        return floats(meter_per_h(model.site, power_kw - self._sun_kw, price, forecast.paid_for_export))


def _under_peak_kw(problem: Problem, grid_kw: Floats, sun_kw: Floats) -> Floats:
    """The even power in each of the peak's windows that keeps the relaxed plan's peak."""
    if (peak := problem.peak) is None:
        return np.full(len(problem), np.inf)
    import_kw = np.maximum(grid_kw + problem.car_burst * (grid_kw + sun_kw), 0.0)
    peaks = peak.peaks_with(peak.day_kw(import_kw) + peak.so_far.margin_kw)
    window, hours = np.unique(peak.first_window, return_inverse=True)[1], problem.forecast.hours
    mean_sun_kw = np.bincount(window, sun_kw * hours) / np.bincount(window, hours)
    return floats(peak.cap(peak.free_kw(peaks)).import_kw + mean_sun_kw[window]) / (1 + problem.car_burst)
