"""What a pump with its own thermostat does in one step under each signal, and what that costs.

The pump gives its full heat or none, and may switch within the step. Besides the signal, the plan chooses how
much of the load the tank serves: while the boiler carries the house, the tank stays warm and the pump rests.
"""

from dataclasses import dataclass

import numpy as np

from controller.core import Flags, Floats, Value, floats
from controller.plant.model import TankModel
from controller.plant.own_controls import KEEP_ABOVE_K, OwnThermostat, calls_for_heat, own_thermostat
from controller.plant.physics import positive
from controller.problem import Problem
from controller.solvers.dynamic.step_costs import Outcomes, StepCosts, StepIndex, Steps
from controller.solvers.signal_phases import BLOCK, BOOST, NORMAL, SIGNALS, unsure_stop_penalty

_WHOLE = 1 - 1e-6  # of a step


@dataclass(frozen=True, eq=False)
class SignalOutcomes(Outcomes):
    """`on` says whether the pump runs at the step's end."""

    started: Flags
    duty: Floats  # the share of the step in which it runs
    peak_kw: Floats


class SignalMoves(StepCosts):
    """Rows are moves, in the order of their signals. Columns are tank temperatures."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        model, self._own = problem.model, own_thermostat(problem.model)
        can_spare = bool(model.tank and model.boiler_max_kw)
        shares = [0.0, 0.5, 1.0] if can_spare else [1.0]
        moves = [(NORMAL, 1.0, True)] if can_spare else []
        moves += [(signal, share, False) for signal in (NORMAL, BOOST, BLOCK) for share in shares]
        self.signal = np.array([move[0] for move in moves])
        self.rows = [slice(*self.signal.searchsorted([signal, signal + 1])) for signal in range(3)]
        self._share, self._spares = (np.array([[move[column]] for move in moves]) for column in (1, 2))
        self._has_stops = bool((problem.max_electric_kw <= 0).any())
        if own := self._own:
            points_c = floats([own.points_under(SIGNALS[signal]) for signal in self.signal])
            self._on_c, self._off_c = points_c[:, :1], points_c[:, 1:]

    def __len__(self) -> int:
        return len(self.signal)

    def evaluate(self, index: StepIndex, tank_c: Floats, running: Value) -> SignalOutcomes:
        """Every move from each temperature, with the pump `running` or not as the step begins."""
        model, step = self.problem.model, self.steps(index)
        if model.tank and self._own:
            duty, on, delivered_kw, end_c, sink_c = self._with_tank(
                model.tank, self._own, step, tank_c, running
            )
            level_kw = step.flat_out_kw
        else:
            level_kw, end_c = np.minimum(step.demand_kw, step.flat_out_kw), tank_c + 0.0 * self._share
            able = (step.barred == 0) & (level_kw >= np.minimum(model.min_heat_kw, step.flat_out_kw))
            on = able & (self.signal[:, None] != BLOCK) & np.isfinite(end_c)
            duty, delivered_kw, sink_c = on * 1.0, on * level_kw, model.sink_c(tank_c)
            end_c = end_c + 0.0 * duty
        peak_kw = np.where(duty > 0, model.electric_kw(level_kw, sink_c, step.outdoor_c), 0.0)
        electric_kw, started = duty * peak_kw, (duty > 0) & ~np.asarray(running)
        cost = self.cost(step, electric_kw, delivered_kw, end_c) + started * self.problem.start_penalty
        # This pump cannot always be made to keep a cap or a promise.
        cost += positive(peak_kw - step.max_electric_kw) * self.problem.breach_per_kw
        cost += np.where(duty < _WHOLE, step.owed, 0.0)
        if self._has_stops:
            unsure = unsure_stop_penalty(self.problem, step.max_electric_kw, step.hours)
            cost += unsure * (self.signal[:, None] != BLOCK)
        heat_kw = duty * level_kw
        return SignalOutcomes(on, heat_kw, delivered_kw, electric_kw, end_c, cost, started, duty, peak_kw)

    def _with_tank(
        self, tank: TankModel, own: OwnThermostat, step: Steps, tank_c: Floats, running: Value
    ) -> tuple[Floats, Flags, Floats, Floats, Floats]:
        """The share of the step that the pump runs, whether it still does at the end, the tank's delivery
        and last temperature, and its mean temperature while the pump runs.
        """
        full_kw, on_c, off_c, able = step.flat_out_kw, self._on_c, self._off_c, step.barred == 0
        stored_kw, k_per_kw = step.stored_kw(tank_c), step.k_per_kw
        idle_c = tank.supply_c + stored_kw * k_per_kw
        spare_kw = np.where(self._spares, (idle_c - own.on_c - KEEP_ABOVE_K) / k_per_kw, np.inf)
        load_kw = np.maximum(np.minimum(self._share * step.demand_kw, spare_kw), step.draw_kw)
        # The house stops drawing at supply_c, so it cannot take the tank down to a lower switch-on point.
        drawn_kw = np.where(on_c < tank.supply_c, np.minimum(load_kw, np.maximum(stored_kw, 0.0)), load_kw)

        begins = able & calls_for_heat(tank_c, running, on_c, off_c)
        free_c = idle_c + np.where(begins, full_kw - load_kw, -drawn_kw) * k_per_kw
        switches = able & np.where(begins, free_c > off_c, free_c < on_c)
        way_k = np.where(begins, off_c, on_c) - tank_c
        before = np.divide(way_k, free_c - tank_c, out=np.ones_like(free_c), where=switches)
        duty = np.where(begins, before, 1 - before)
        # A small tank makes the pump cycle several times a step, which holds it between the two points.
        least, most = ((load_kw + (point_c - idle_c) / k_per_kw) / full_kw for point_c in (on_c, off_c))
        held = np.where(begins, np.maximum(duty, least), np.minimum(duty, most))
        duty = np.where(switches, held.clip(0.0, 1.0), duty)

        delivered_kw = np.maximum(np.minimum(load_kw, duty * full_kw + stored_kw), 0.0)
        end_c = idle_c + (duty * full_kw - delivered_kw) * k_per_kw
        first_c = np.where(switches & ~begins, on_c, tank_c)
        last_c = np.where(switches & begins, off_c, end_c)
        return duty, begins ^ switches, delivered_kw, end_c, (first_c + last_c) / 2
