"""What the days after the horizon make of the heat in the building's mass.

A house keeps heat for days, so its terminal value depends on the prices and the weather after the plan. A
linear program of the same site, in long steps and without switches, finds it as the mass's shadow price.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from controller.core import HOUR_S, Floats, floats
from controller.errors import PlanningError
from controller.plant.model import PlantModel
from controller.plant.watched.battery import with_battery_at_best
from controller.problem import Problem
from controller.settings.site import Site
from controller.solvers.milp.formulation import formulate
from controller.solvers.milp.linear import LinearProgram
from controller.solvers.milp.program import Program

_STEP_MINUTES = 120
_STEP_S = 60.0 * _STEP_MINUTES
_MOST_VALUE = 0.6  # of the dearest kWh; more is the penalty for a cold that the pump cannot meet
_DEADLINE_SHARE = 0.1

Posing = Callable[[PlantModel, Floats], Problem]  # the present problem, for a model and the steps' edges


def looks_ahead(site: Site) -> bool:
    """The other stores fill and empty within a day."""
    settings = site.controller
    return bool(site.building.mass and settings.look_ahead_hours and settings.terminal_value == "auto")


class LookAhead:
    def __init__(self, site: Site) -> None:
        self._model, settings = PlantModel(_coarse(site)), site.controller
        self._steps = int(np.ceil((settings.horizon_hours + settings.look_ahead_hours) * HOUR_S / _STEP_S))
        self._seconds = _DEADLINE_SHARE * settings.solve_deadline_seconds
        self._built: tuple[object, Program, LinearProgram] | None = None
        self._basis: object = None
        self._found: tuple[Floats, Floats] | None = None  # times, and the value of a kelvin of the mass

    def valued(self, problem: Problem, pose: Posing, news: object) -> Problem:
        """With the building's terminal value. It is found anew in each long step, and when `news` changes."""
        edges_s = problem.forecast.edges_s
        if (basis := (edges_s[0] // _STEP_S, news)) != self._basis:
            coarse_s = _STEP_S * (edges_s[0] // _STEP_S + np.arange(self._steps + 1.0))
            coarse_s[0] = edges_s[0]
            coarse = pose(self._model, floats(coarse_s))
            try:
                self._basis, self._found = basis, self._shadow_prices(coarse)
            except Exception as error:  # as for any solver, the last plan or the fallback then takes over
                raise PlanningError(f"the look-ahead failed with {type(error).__name__}") from error
        if self._found is None or (house := self._model.building) is None:
            return problem
        per_kwh = np.interp(edges_s[-1], *self._found) / house.mass_kwh_per_k
        per_kwh = float(np.clip(per_kwh, 0.0, _MOST_VALUE * problem.price_scale))
        weighted = {"room_c": per_kwh * house.room_kwh_per_k, "mass_c": per_kwh * house.mass_kwh_per_k}
        by_rule = problem.weighted_terminal["mass_c"]
        money_share = problem.terminal["mass_c"] / by_rule if by_rule else 1.0  # the rest is for CO2
        in_money = {key: money_share * value for key, value in weighted.items()}
        return replace(
            problem,
            terminal={**problem.terminal, **in_money},
            weighted_terminal={**problem.weighted_terminal, **weighted},
        )

    def _shadow_prices(self, coarse: Problem) -> tuple[Floats, Floats] | None:
        """None if HiGHS has no answer, which leaves the components' own terminal values in force."""
        shape = tuple(part.section for part in coarse.parts)
        if self._built is None or self._built[0] != shape:
            program = formulate(coarse, exact=False)
            self._built = shape, program, LinearProgram(program, self._seconds)
        _, program, linear = self._built
        parameters = program.values_in(coarse) | {"keeps_warm": 1.0}
        linear.load(parameters, None)
        if linear.solve(linear.free_switches()) is None:
            return None
        return coarse.forecast.edges_s[1:], -linear.duals()["mass_c_step"] / parameters["scale"]


def _coarse(site: Site) -> Site:
    """Its generators take kW. Starts and peaks cost nothing, as long steps cannot count them."""
    changes = {
        "controller": site.controller.model_copy(update={"step_minutes": _STEP_MINUTES}),
        "heat_pump": site.heat_pump.model_copy(update={"device": None, "start_cost": 0.0}),
        "tariff": site.tariff.model_copy(update={"peak": None}),
        "boiler": site.boiler and site.boiler.model_copy(update={"device": None}),
    }
    return with_battery_at_best(site).model_copy(update=changes)
