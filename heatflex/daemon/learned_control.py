"""The control cycle and its planners, made anew between two cycles when the learned values change."""

import logging
from collections.abc import Mapping
from datetime import datetime, timedelta

from controller.accounting.stretch import Comparer
from controller.cycle import ControlCycle
from controller.learning.adoption import adopted_site
from controller.learning.handover import carried_over, may_change
from controller.memory import Memory
from controller.plant.model import PlantModel
from controller.ports import Devices
from controller.report import State
from controller.settings.site import Site
from heatflex.daemon.deadline import TimedPlanning

log = logging.getLogger(__name__)


class LearnedControl:
    """`site` is as its file has it, and `values` stand in for some of its settings."""

    cycle: ControlCycle  # from `start` on

    def __init__(
        self, site: Site, values: Mapping[str, float], devices: Devices, comparer: Comparer | None = None
    ) -> None:
        self._site, self._devices, self._values = site, devices, values
        self._model, self._comparer = PlantModel(adopted_site(site, values), site), comparer
        self._planning, self._interval = TimedPlanning(self._model), timedelta(0)
        self._waiting_since: datetime | None = None

    def start(self, interval: timedelta, memory: Memory) -> None:
        self._interval, planning = interval, self._planning
        self.cycle = ControlCycle(
            self._model, self._devices, planning, interval, planning.make_book, memory, self._comparer
        )
        if self._values:
            shown = ", ".join(f"{key}={value:g}" for key, value in self._values.items())
            log.info("control uses the learned %s", shown)

    def follow(self, values: Mapping[str, float], state: State) -> None:
        """After each cycle. The devices keep their setpoints, and the next cycle plans anew."""
        if values == self._values:
            self._waiting_since = None
            return
        self._waiting_since, memory = self._waiting_since or state.time, self.cycle.memory
        if may_change(self._site, state, memory, abs(state.time - self._waiting_since)):
            self._model, self._values = PlantModel(adopted_site(self._site, values), self._site), values
            self._planning.renew(self._model)
            self.start(self._interval, carried_over(memory))
            self._waiting_since = None
            if not values:
                log.info("control uses the site file's values again")

    def close(self) -> None:
        self._planning.close()
