"""Turns the car's relaxed power into few, whole sessions. A search proposes them, and the program judges."""

import numpy as np

from controller.core import Flags, Floats, floats
from controller.plant.car import NEGLIGIBLE_KWH, CarComponent, stays
from controller.problem import Problem
from controller.solvers.milp.branching import Branching, Node
from controller.solvers.milp.charger import LEAST_ROW, MOST_ROW, usual_price
from controller.solvers.milp.linear import LinearProgram
from controller.solvers.milp.program import Blocks
from controller.solvers.milp.session_moves import Moves
from controller.solvers.milp.session_search import Stay, cheapest_sessions

_START_KWH = 0.25  # a start weighs as much as this at the usual price
_CHOPPING = 0.1  # of the peak charge for the least power
_ON_KW = 0.01


class Sessions:
    """For one problem, which `linear` has loaded. `row` marks the car's switch in a table of them."""

    def __init__(
        self, problem: Problem, parameters: Blocks, linear: LinearProgram, branching: Branching, row: Flags
    ) -> None:
        self._problem, self._parameters = problem, parameters
        self._linear, self._branching, self._row = linear, branching, row
        self._car = next(part.settings for part in problem.parts if isinstance(part, CarComponent))
        self._drawn_kwh_per_percent = self._car.capacity_kwh / 100 / self._car.efficiency
        usual = _START_KWH * usual_price(problem)
        self._start_cost = usual + _chopping_cost(problem, self._car.least_kw)
        self._start_costs = floats([usual, self._start_cost])  # by view

    def settled(self, relaxed: Node) -> Node | None:
        """With the car's switch fixed in every step."""
        is_torn = self._branching.torn(relaxed)[self._row.argmax()]
        on = _charges(relaxed)
        untidy = [
            stay for stay in stays(self._problem.forecast) if is_torn[stay].any() or self._is_split(stay, on)
        ]
        if not untidy:
            return relaxed._replace(switches=self._fixing(relaxed, on))
        proposals = np.unique(self._proposals(relaxed, untidy), axis=0)
        best = self._cheapest(*(self._branching.node(self._fixing(relaxed, each)) for each in proposals))
        if best and self._cost(best) < self._cost(relaxed, more_starts=is_torn.any()):
            return best
        if dived := self._branching.dived(relaxed, self._row):
            dived = dived._replace(switches=self._fixing(dived, _charges(dived)))
        return self._cheapest(best, dived)

    def _fixing(self, node: Node, on: Flags) -> Floats:
        return np.where(self._row, on, node.switches)

    def _starts(self, on: Flags) -> Flags:
        return np.asarray(on & ~np.append(self._problem.car_charging, on[:-1]))

    def _is_split(self, stay: slice, on: Flags) -> bool:
        """Whether it might do with fewer starts."""
        is_running = self._problem.car_charging and stay.start == 0
        is_needed = self._problem.forecast.columns["car_needed_kwh"][stay].any()
        fewest = 1 if is_needed and not is_running else 0
        return bool(self._starts(on)[stay].sum() > fewest)

    def _cost(self, node: Node, more_starts: int = 0) -> float:
        starts = self._starts(_charges(node)).sum() + more_starts
        return float(node.solution.objective / self._parameters["scale"] + self._start_cost * starts)

    def _cheapest(self, *nodes: Node | None) -> Node | None:
        return min(filter(None, nodes), key=self._cost, default=None)

    def _proposals(self, relaxed: Node, untidy: list[slice]) -> Flags:
        """By view and step."""
        problem, values = self._problem, relaxed.solution.values
        marginal_price, worth = self._marginal_prices(relaxed)
        moves = Moves(problem, self._parameters, values, marginal_price)
        moves_kwh, prices = moves.energy_kwh, moves.prices
        least_kwh = self._parameters["car_least_kw"] * problem.forecast.hours
        terminal = problem.weighted_terminal["car_percent"] / self._drawn_kwh_per_percent
        proposals = np.tile(_charges(relaxed), (prices.shape[-1], 1))
        for stay in untidy:
            proposals[:, stay] = False
            needed_kwh, room_kwh = self._range_kwh(values, stay)
            fits = (least_kwh > 0) & (least_kwh <= room_kwh)
            if not len(possible := stay.start + np.flatnonzero(fits[stay])):
                continue
            steps, last_price = slice(possible[0], possible[-1] + 1), worth[possible[-1]]
            search = Stay(
                moves_kwh=(moves_kwh * fits[:, None])[steps],
                prices=(prices[steps] - last_price) / self._start_costs,
                least_kwh=np.where(fits, least_kwh, 2 * room_kwh)[steps],
                needed_kwh=needed_kwh,
                room_kwh=room_kwh,
                end_prices=(last_price - terminal) / self._start_costs,
                is_charging=problem.car_charging and steps.start == 0,
            )
            proposals[:, steps] = cheapest_sessions(search)
        return proposals

    def _range_kwh(self, values: Blocks, stay: slice) -> tuple[float, float]:
        """The least and the most to draw in it. The least is no more than the relaxed plan has managed."""
        forecast, last = self._problem.forecast, stay.stop - 1
        drawn_kwh = values["car_kw"][stay] @ forecast.hours[stay]
        needed_percent = 100 * forecast.columns["car_needed_kwh"][last] / self._car.capacity_kwh
        percent, fullest_percent = values["car_percent"][last], self._problem.bounds["car_percent"][1][last]
        needed_kwh = drawn_kwh - max(percent - needed_percent, 0.0) * self._drawn_kwh_per_percent
        room_kwh = drawn_kwh + (fullest_percent - percent) * self._drawn_kwh_per_percent
        return needed_kwh - NEGLIGIBLE_KWH, room_kwh

    def _marginal_prices(self, relaxed: Node) -> tuple[Floats, Floats]:
        """By step, what one more kWh costs the rest of the plan, and what it is worth in the car."""
        self._branching.node(relaxed.switches)  # the duals are those of the last solve
        duals, scale = self._linear.duals(), self._parameters["scale"]
        worth = -duals["car_percent_step"] / self._drawn_kwh_per_percent / scale
        net_cost = self._linear.reduced_costs()["car_kw"] + duals[LEAST_ROW] + duals[MOST_ROW]
        return worth + net_cost / self._problem.forecast.hours / scale, worth


def _chopping_cost(problem: Problem, least_kw: float) -> float:
    """A start in each of a peak's longer windows would lower it once, but be needed night after night."""
    peak = problem.peak
    has_longer_windows = peak and peak.tariff.window_s > problem.model.site.step_s
    return _CHOPPING * peak.tariff.per_kw * least_kw if peak and has_longer_windows else 0.0


def _charges(node: Node) -> Flags:
    return node.solution.values["car_kw"] > _ON_KW
