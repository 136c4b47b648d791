"""The twin's own filter of its building. In shadow mode, the real home's knows too little of the heat."""

from dataclasses import replace
from datetime import datetime

from controller.core import Estimate
from controller.estimation.kalman import corrected, first_estimate, predicted
from controller.estimation.margin import Conditions
from controller.plant.building import BuildingModel
from controller.twin.physics import Levels


class TwinRoom:
    def __init__(self, building: BuildingModel) -> None:
        self._building = building
        self._last: Estimate | None = None
        self.since: Conditions | None = None  # the last estimate

    def estimate(self, now: datetime, levels: Levels) -> Estimate:
        last, since, room_c = self._last, self.since, levels["room_c"]
        if last and since and abs((now - last.at).total_seconds() - since.seconds) < 1:
            prior = predicted(self._building, last, now, since.heat_kw, since.outdoor_c, since.gain_kw)
            self._last = corrected(prior, room_c)
        else:
            self._last = replace(first_estimate(self._building, now, room_c, 0.0), mass_c=levels["mass_c"])
        return self._last
