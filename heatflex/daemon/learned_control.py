"""The control cycle and its planners, made anew between two cycles when the learned values change."""

import logging
import time
from collections.abc import Mapping
from datetime import datetime, timedelta
from functools import partial

from controller.cycle import ControlCycle
from controller.learning.handover import carried_over, may_change
from controller.learning.quantities import with_values
from controller.memory import Memory
from controller.model import PlantModel
from controller.planning.planner import Planner
from controller.ports import Devices
from controller.report import State
from controller.settings.site import Site
from heatflex.daemon.deadline import TimedPlanning

log = logging.getLogger(__name__)


class _Planning(TimedPlanning):
    def renew(self, model: PlantModel) -> None:
        """The threads stay, and a job that hangs keeps the planner that it began with."""
        for name, lane in self._lanes.items():
            lane._make_planner = partial(Planner, model, time.perf_counter, refine=name != "scheduler")
            lane._planner = lane._make_planner()


class LearnedControl:
    """`site` is as its file has it, and `values` stand in for some of its settings."""

    def __init__(
        self, site: Site, values: Mapping[str, float], devices: Devices, interval: timedelta, memory: Memory
    ) -> None:
        self._site, self._devices, self._interval, self._values = site, devices, interval, values
        self._waiting_since: datetime | None = None
        model = PlantModel(with_values(site, values))
        self._planning = _Planning(model)
        self.cycle = self._cycle(model, memory)
        if values:
            self._announce()

    def follow(self, values: Mapping[str, float], state: State) -> None:
        """After each cycle. The devices keep their setpoints, and the next cycle plans anew."""
        if values == self._values:
            self._waiting_since = None
            return
        self._waiting_since, memory = self._waiting_since or state.time, self.cycle.memory
        if may_change(self._site, state, memory, abs(state.time - self._waiting_since)):
            model = PlantModel(with_values(self._site, values))
            self._planning.renew(model)
            self.cycle, self._values = self._cycle(model, carried_over(memory)), values
            self._waiting_since = None
            self._announce()

    def close(self) -> None:
        self._planning.close()

    def _cycle(self, model: PlantModel, memory: Memory) -> ControlCycle:
        planning = self._planning
        return ControlCycle(model, self._devices, planning, self._interval, planning.make_book, memory)

    def _announce(self) -> None:
        shown = ", ".join(f"{key}={value:g}" for key, value in self._values.items())
        log.info("control uses %s", f"the learned {shown}" if shown else "the site file's values")
