"""The twin's own filter and comfort margin. The real home's know too little of its heat in shadow mode."""

from dataclasses import replace
from datetime import datetime

from controller.core import Estimate, Estimates
from controller.estimation.kalman import corrected, first_estimate, predicted
from controller.estimation.margin import Conditions, MarginTracker
from controller.plant.building import BuildingModel
from controller.settings.comfort import Comfort
from controller.twin.physics import Levels


class TwinRoom:
    def __init__(self, building: BuildingModel, comfort: Comfort, step_s: float) -> None:
        self._building, self._margin = building, MarginTracker(building, comfort, step_s, None)
        self._last: Estimate | None = None
        self._since: Conditions | None = None

    def hear(self, since: Conditions) -> None:
        """What the twin has had since the last estimate."""
        self._since = since

    def noted_in(self, estimates: Estimates, now: datetime, levels: Levels, min_c: float) -> Estimates:
        last, since, room_c, self._since = self._last, self._since, levels["room_c"], None
        if last and since and abs((now - last.at).total_seconds() - since.seconds) < 1:
            prior = predicted(self._building, last, now, since.heat_kw, since.outdoor_c, since.gain_kw)
            self._last = corrected(prior, room_c)
            self._margin.update(last, self._last, since, min_c)
        else:
            self._last = replace(first_estimate(self._building, now, room_c, 0.0), mass_c=levels["mass_c"])
            self._margin.interrupt()
        return replace(estimates, estimate=self._last, margin_k=self._margin.margin_k)
