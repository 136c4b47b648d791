"""Turns the car's relaxed power into few, whole sessions.

A search proposes them in two views. In one, the rest of the plan adapts at its marginal prices; in the other
it stays as it is, and the meter takes each change. The program itself then judges the proposals.
"""

import numpy as np

from controller.core import Flags, Floats, floats
from controller.plant.bill import meter_per_h
from controller.plant.car import NEGLIGIBLE_KWH, stays
from controller.problem import Problem, weighted_price
from controller.solvers.milp.branching import Branching, Node
from controller.solvers.milp.charger import LEAST_ROW, MOST_ROW, usual_price
from controller.solvers.milp.linear import LinearProgram
from controller.solvers.milp.program import Blocks
from controller.solvers.milp.session_search import Stay, cheapest_sessions

_START_KWH = 0.25  # a start weighs as much as this at the usual price
_UNWELCOME = 1.0  # of the dearest kWh, for each kWh that raises the peak or departs from a promise
_BARRED = 1e9
_ON_KW = 0.01


class Sessions:
    """For one problem, which `linear` has loaded. `row` marks the car's switch in a table of them."""

    def __init__(
        self, problem: Problem, parameters: Blocks, linear: LinearProgram, branching: Branching, row: Flags
    ) -> None:
        self._problem, self._linear, self._branching, self._row = problem, linear, branching, row
        self._least_kw, self._most_kw = parameters["car_least_kw"], parameters["car_kw_upper"]
        self._scale, self._delay_price = parameters["scale"], parameters["car_delay_price"]
        self._start_cost = _START_KWH * usual_price(problem)
        car = next(part.settings for part in problem.parts if "car_kw" in part.inputs)
        self._stored_kwh_per_percent = car.capacity_kwh / 100
        self._kwh_per_percent = self._stored_kwh_per_percent / car.efficiency

    def settled(self, relaxed: Node) -> Node | None:
        """With the car's switch fixed in every step."""
        power_kw, is_torn = (
            relaxed.solution.values["car_kw"],
            self._branching.torn(relaxed)[self._row.argmax()],
        )
        on = power_kw > _ON_KW
        starts = self._starts(on)
        if not (
            is_torn.any() or any(self._is_broken(stay, on, starts) for stay in stays(self._problem.forecast))
        ):
            return relaxed._replace(switches=np.where(self._row, on, relaxed.switches))
        proposals = {each.tobytes(): each for each in self._proposals(relaxed, on, is_torn)}.values()
        tried = [self._branching.node(np.where(self._row, each, relaxed.switches)) for each in proposals]
        best = min(filter(None, tried), key=self._cost, default=None)
        if best and self._cost(best) < self._cost(relaxed) + self._scale * self._start_cost * is_torn.any():
            return best
        if dived := self._branching.dived(relaxed, self._row):
            dived = dived._replace(switches=np.where(self._row, self._branching.whole(dived), dived.switches))
        return min(filter(None, (best, dived)), key=self._cost, default=None)

    def _starts(self, on: Flags) -> Flags:
        return np.asarray(on & ~np.append(self._problem.car_charging, on[:-1]))

    def _is_broken(self, stay: slice, on: Flags, starts: Flags) -> bool:
        """Whether it could do with fewer starts."""
        is_running = self._problem.car_charging and stay.start == 0
        is_needed = self._problem.forecast.columns["car_needed_kwh"][stay].any()
        return bool(starts[stay].sum() > (is_needed and not is_running))

    def _cost(self, node: Node) -> float:
        starts = self._starts(node.solution.values["car_kw"] > _ON_KW).sum()
        return float(node.solution.objective + self._scale * self._start_cost * starts)

    def _proposals(self, relaxed: Node, on: Flags, is_torn: Flags) -> Flags:
        """By view and step."""
        self._branching.node(relaxed.switches)  # the duals are those of the last solve
        values, hours = relaxed.solution.values, self._problem.forecast.hours
        price, worth = self._marginal_prices()
        moves_kw, move_prices = self._moves(values, price)
        proposals, starts = np.array([on, on]), self._starts(on)
        for stay in stays(self._problem.forecast):
            if not (is_torn[stay].any() or self._is_broken(stay, on, starts)):
                continue
            needed_kwh, room_kwh = self._range_kwh(values, stay)
            allowed = stay.start + np.flatnonzero(self._most_kw[stay])
            steps, proposals[:, stay] = slice(allowed[0], allowed[-1] + 1), False
            if room_kwh < (self._least_kw * hours)[allowed].min():
                continue
            last_price, value = (
                worth[allowed[-1]],
                self._problem.weighted_terminal["car_percent"] / self._kwh_per_percent,
            )
            proposals[:, steps] = cheapest_sessions(
                Stay(
                    moves_kwh=moves_kw[steps] * hours[steps, None, None],
                    prices=(move_prices[steps] - last_price) / self._start_cost,
                    least_kwh=np.where(self._most_kw > 0, self._least_kw * hours, 2 * room_kwh)[steps],
                    needed_kwh=needed_kwh,
                    room_kwh=room_kwh,
                    end_price=(last_price - value) / self._start_cost,
                    is_charging=self._problem.car_charging and steps.start == 0,
                )
            )
        return proposals

    def _range_kwh(self, values: Blocks, stay: slice) -> tuple[float, float]:
        """The least and the most to draw in it. The least is no more than the relaxed plan has managed."""
        problem, last = self._problem, stay.stop - 1
        drawn_kwh, percent = (
            values["car_kw"][stay] @ problem.forecast.hours[stay],
            values["car_percent"][last],
        )
        needed_percent = problem.forecast.columns["car_needed_kwh"][last] / self._stored_kwh_per_percent
        needed_kwh = drawn_kwh - max(percent - needed_percent, 0.0) * self._kwh_per_percent
        room_kwh = drawn_kwh + (problem.bounds["car_percent"][1][last] - percent) * self._kwh_per_percent
        return needed_kwh - NEGLIGIBLE_KWH, room_kwh

    def _marginal_prices(self) -> tuple[Floats, Floats]:
        """By step, what one more kWh costs the rest of the plan, and what it is worth in the car."""
        duals, hours = self._linear.duals(), self._problem.forecast.hours
        worth = duals["car_percent_step"] / self._kwh_per_percent
        net = self._linear.reduced_costs()["car_kw"] + duals[LEAST_ROW] + duals[MOST_ROW]
        return (net / hours - worth) / self._scale, -worth / self._scale

    def _moves(self, values: Blocks, price: Floats) -> tuple[Floats, Floats]:
        """By step, move and view: the power, and the mean price of a kWh at that power."""
        problem, relaxed_kw, least_kw = self._problem, values["car_kw"], self._least_kw
        forecast, grid_kw = problem.forecast, values["import_kw"] - values["spare_kw"]
        others_kw = grid_kw - relaxed_kw  # at the meter
        allowed_kw = np.maximum(problem.max_electric_kw - forecast.surplus_kw - others_kw, relaxed_kw)
        welcome_kw = np.maximum(grid_kw.max(), 0.0) - others_kw if problem.model.site.tariff.peak else np.inf
        is_bound = problem.is_promised | (problem.probe.window if problem.probe else False)
        top_kw = np.minimum(allowed_kw, welcome_kw)
        running_kw = np.clip(
            [least_kw, relaxed_kw, -others_kw, top_kw], least_kw, np.clip(top_kw, least_kw, self._most_kw)
        )

        def held_per_h(power_kw: Floats | float) -> Floats:
            prices = weighted_price(problem.model, forecast.price), forecast.paid_for_export
            per_h = meter_per_h(problem.model.site, others_kw + power_kw, *prices) - meter_per_h(
                problem.model.site, grid_kw, *prices
            )
            change_kw = power_kw - relaxed_kw
            per_h = np.maximum(per_h + self._delay_price * change_kw, price * change_kw)
            unwelcome_kw = np.maximum(power_kw - welcome_kw, 0.0) + is_bound * np.abs(change_kw)
            return floats(
                per_h
                + _UNWELCOME * problem.price_scale * unwelcome_kw
                + _BARRED * (power_kw > allowed_kw + _ON_KW)
            )

        held = (held_per_h(running_kw) - held_per_h(0.0)) / np.maximum(running_kw, _ON_KW)
        prices = np.stack((np.broadcast_to(price, held.shape), held), axis=-1).swapaxes(0, 1)
        moves_kw = running_kw.T[..., None].repeat(2, axis=-1)
        resting = (0, 0), (1, 0), (0, 0)
        return np.pad(moves_kw, resting), np.pad(prices, resting)
