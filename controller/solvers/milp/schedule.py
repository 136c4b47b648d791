"""Chooses the switches with HiGHS.

The whole MILP takes seconds, nearly all spent on switches that the next plan will revise. So the near steps
are chosen exactly while the later ones may be partly on, and those are then rounded.
"""

from functools import cached_property
from typing import Any

import numpy as np

from controller.core import HOUR_S, Floats, Value
from controller.errors import PlanningError
from controller.plant.model import PlantModel
from controller.problem import Probe, Problem, is_both_ways
from controller.solvers.milp.program import Blocks, Compiled, Program, Solution
from controller.solvers.milp.pump import held_steps
from controller.solvers.milp.rounding import rounded

_MOST_NEAR_STEPS, _NEAR_HOURS = 12, 6.0
_CLOSENESS = (0.3, 0.05, 1.5)  # tried in turn
# In percent of the horizon's usual cost, above the relaxed plan: good enough, and cause for the whole MILP.
_GOOD_GAP, _BAD_GAP = 1.5, 25.0
_HEURISTICS = [
    f"mip_heuristic_run_{name}" for name in ("rins", "rens", "root_reduced_cost", "feasibility_jump")
]
_EXTRAS = ["mip_allow_restart", "mip_allow_cut_separation_at_nodes", "mip_detect_symmetry"]
_NO_SEARCH = dict.fromkeys(_HEURISTICS + _EXTRAS, False) | {"mip_pscost_minreliable": 0}


class Scheduler:
    def __init__(self, model: PlantModel, program: Program) -> None:
        self._model, self._program, steps = model, program, program.steps
        near = min(_MOST_NEAR_STEPS, round(_NEAR_HOURS * HOUR_S / model.site.step_s))
        self._near = steps if steps <= _MOST_NEAR_STEPS else near
        self._relaxed = self._compiled({"on": self._near}, _NO_SEARCH, 0.2)
        self._fixed = self._compiled(dict.fromkeys(program.switches, steps), _NO_SEARCH, 0.1)

    @cached_property
    def _whole(self) -> Compiled:
        return self._compiled(dict.fromkeys(self._program.switches, self._program.steps), {}, 0.3)

    def _compiled(
        self, whole_steps: dict[str, int], options: dict[str, Any], deadline_share: float
    ) -> Compiled:
        seconds = deadline_share * self._model.site.controller.solve_deadline_seconds
        highs = {"output_flag": False, "mip_rel_gap": 0.0, "mip_abs_gap": 0.1, "time_limit": seconds}
        options = {"highs": highs | options, "print_time": False, "error_on_fail": False}
        return Compiled(self._program, options, whole_steps)

    def schedule(self, problem: Problem, **given: Value) -> tuple[Blocks, Blocks]:
        """The parameters with the chosen switches among them, and the variables."""
        parameters = self._program.values_in(problem) | given
        found = self._best(problem, parameters)
        if wasting := [part for part in problem.parts if is_both_ways(part, found)]:
            parameters |= {f"{part.section}_fills_guarded": 1.0 for part in wasting}
            found = self._best(problem, parameters)
        return parameters | {name: np.round(found[name]) for name in self._program.switches}, found

    def _best(self, problem: Problem, parameters: Blocks) -> Blocks:
        has_pump = "on" in self._program.switches
        if has_pump and problem.probe:
            best = self._around(problem.probe, parameters)
        elif has_pump and self._near < len(problem):
            best = self._afresh(problem, parameters)
        else:  # with every switch exact, as there are few
            best = self._fixed.solve(parameters) or self._whole.solve(parameters)
        if best is None:
            raise PlanningError("HiGHS found no schedule")
        return best.values

    def _afresh(self, problem: Problem, parameters: Blocks) -> Solution | None:
        if (relaxed := self._relaxed.solve(parameters | {"keeps_warm": 1.0})) is None:
            return self._whole.solve(parameters)
        best, tried = None, set()
        for closeness in _CLOSENESS:
            on = rounded(problem, parameters["can_run"], relaxed.values, self._near, closeness)
            if on.tobytes() not in tried:
                tried.add(on.tobytes())
                fixed = parameters | {"can_run": on, "must_run": on}
                best = _better(best, self._with(fixed, relaxed.values.get("tank_c")))
            if best and best.objective < relaxed.objective + _GOOD_GAP:
                return best
        if best and best.objective < relaxed.objective + _BAD_GAP:
            return best
        return _better(best, self._whole.solve(parameters))

    def _with(self, parameters: Blocks, tank_c: Floats | None) -> Solution | None:
        """To spare a search, a tank is first taken to deliver just where `tank_c` is warm enough."""
        if (tank := self._model.tank) and tank_c is not None:
            is_warm = tank_c > tank.supply_c - 0.01
            if found := self._fixed.solve(parameters | {"may_deliver": is_warm, "must_deliver": is_warm}):
                return found
        return self._fixed.solve(parameters)

    def _around(self, probe: Probe, parameters: Blocks) -> Solution | None:
        """The baseline's switches stay, but for those in the window and a run time on either side."""
        reach = max(held_steps(self._model))
        free: Floats = np.convolve(probe.window, np.ones(2 * reach + 1))[reach:-reach].clip(max=1.0)
        running = probe.baseline.heat_pump_kw > 0
        can_run = np.where(free, parameters["can_run"], running)
        fixed = parameters | {"can_run": can_run, "must_run": running * (1 - free)}
        return self._with(fixed, probe.baseline.tank_c)


def _better(*solutions: Solution | None) -> Solution | None:
    return min(filter(None, solutions), key=lambda solution: solution.objective, default=None)
