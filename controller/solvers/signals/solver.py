"""For a pump that takes signals: the heat side by a search, and then the appliances around it by a MILP."""

from collections.abc import Iterable
from dataclasses import replace
from typing import cast

import numpy as np

from controller.core import Floats
from controller.plant.catalogue import least_controlled_kw
from controller.plant.model import PlantModel
from controller.problem import SNAP, Deviations, Plan, Problem
from controller.settings.devices import HeatPumpDeviceSettings, Signal
from controller.solvers.appliances import HeatFirstSolver, heating_kw
from controller.solvers.milp.program import Blocks
from controller.solvers.milp.solver import BAND_KW
from controller.solvers.probing import probed
from controller.solvers.signals.search import SignalSearch


class SignalSolver(HeatFirstSolver):
    @staticmethod
    def supports(model: PlantModel) -> bool:
        return model.signalled_pump is not None

    @staticmethod
    def promise_bounds_kw(model: PlantModel, target_kw: Floats) -> tuple[Floats, Floats]:
        """It offers only to draw less."""
        upper_kw = np.where(target_kw, target_kw + BAND_KW, 0.0)
        return np.full(len(target_kw), least_controlled_kw(model)), upper_kw

    def solve(self, problem: Problem) -> Plan:
        """The first search takes all spare PV for its own. A second sees what the appliances leave."""
        search = SignalSearch(problem, cast(HeatPumpDeviceSettings, self._model.signalled_pump))
        signals, heat = search.best(np.zeros(len(problem)))
        plan = self._around(problem, signals, heat)
        storing_kw = plan.controlled_kw - heating_kw(heat)
        if np.abs(storing_kw).max() > SNAP:
            signals, other = search.best(storing_kw)
            if any((other[key] != values).any() for key, values in heat.items()):
                return min(plan, self._around(problem, signals, other), key=lambda found: found.score)
        return plan

    def _around(self, problem: Problem, signals: tuple[Signal, ...], heat: Blocks) -> Plan:
        return replace(self._with_appliances(problem, heat), signals=signals, refinement="not_needed")

    def deviations(self, problem: Problem, plan: Plan) -> Iterable[Deviations]:
        """The only power that a pump on its own controls can promise is none, under a block that stops it."""
        device = self._model.signalled_pump
        if not (device and device.block_stops and device.max_blocks_per_day):
            return ()
        return probed(self, self._stopwatch, problem, plan, ("reduce",))
