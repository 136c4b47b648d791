"""What a step costs on each path."""

import numpy as np

from controller.core import Floats, Indices, floats
from controller.plant.bill import meter_per_h
from controller.plant.physics import positive
from controller.problem import Problem, weighted_boiler_price
from controller.solvers.appliances import Supply
from controller.solvers.asks import HeatAsk
from controller.solvers.heat_course import heating_kw
from controller.solvers.milp.program import Blocks
from controller.solvers.signal_phases import BLOCK, BOOST, SIGNALS, unsure_stop_penalty


class StepCosts:
    def __init__(self, problem: Problem, supply: Supply) -> None:
        self._problem, self._supply = problem, supply
        self._allowed_kw = positive(problem.max_electric_kw - np.minimum(supply.storing_kw, 0.0))
        self._spared_kw = problem.forecast.surplus_kw - np.minimum(supply.storing_kw, 0.0)
        self._boiler_price = weighted_boiler_price(problem.model)
        self.by_signal = _signal_penalties(problem)

    def of(self, step: int, after: Blocks, signal: Indices) -> Floats:
        """The bill, comfort, and the limits on power, within which a battery helps and a car gives way."""
        problem, supply, power_kw = self._problem, self._supply, heating_kw(after)
        prices = supply.import_price[step], supply.export_price[step]
        per_h = meter_per_h(problem.model.site, power_kw - supply.spare_kw[step], *prices)
        if "boiler_kw" in after:
            per_h += self._boiler_price * after["boiler_kw"]
        cost = per_h * problem.forecast.hours[step] + problem.start_penalty * after["starts"]
        cost += problem.soft_penalty(after, step) + self.by_signal[step][signal]
        if (allowed_kw := self._allowed_kw[step]) < np.inf:
            cost += problem.breach_per_kw * positive(np.maximum(after["peak_kw"], power_kw) - allowed_kw)
        if problem.peak_cap:
            cost += problem.peak_cap.cost(step, power_kw - self._spared_kw[step])
        return floats(cost)

    def of_missing(self, ask: HeatAsk, after: Blocks, signal: Indices) -> Floats:
        """The wrong signal counts as a kW."""
        power_kw = heating_kw(after)
        missed_kw = positive(np.maximum(ask.least_kw - power_kw, power_kw - ask.most_kw))
        is_wrong = (ask.rests & (signal != BLOCK)) | (ask.boosts & (signal != BOOST))
        return floats(self._problem.breach_per_kw * (missed_kw + is_wrong))


def _signal_penalties(problem: Problem) -> Floats:
    """By step and signal: for a block that cuts a run short, and for a stop that no block makes sure of."""
    unsure = unsure_stop_penalty(problem, problem.max_electric_kw, problem.forecast.hours)
    cut_short = np.where(problem.is_held_on, problem.cut_short_penalty, 0.0)
    return np.where(np.arange(len(SIGNALS)) == BLOCK, cut_short[:, None], unsure[:, None])
