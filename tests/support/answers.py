"""The estimator beside a simulated pump that gets the commands of a script, on a made-up winter's day."""

import math
from dataclasses import replace
from datetime import timedelta

from controller.core import Estimates, Series
from controller.estimation.estimator import Estimator
from controller.estimation.observations import Observations
from controller.plant.model import PlantModel
from controller.plant.pump_state import PumpState
from controller.plant.situation import Elapsed
from controller.ports import Setpoint
from controller.supervision.assessment import assess
from heatflex.sites import load_site
from sim_plant.plant.fittings import Fittings
from sim_plant.plant.plant import SimulatedPlant
from tests.support.cases import MIDNIGHT
from tests.support.devices import SG_READY
from tests.support.homes import HEAT_ONLY

CYCLE = timedelta(minutes=5)
ROOMS_ONLY = (*HEAT_ONLY, "cylinder=null", "hot_water=null")


def with_device(site, **settings):
    """`site` with these values of `heat_pump.device`, even those that a site file cannot state."""
    pump = site.heat_pump.model_copy(update={"device": site.heat_pump.device.model_copy(update=settings)})
    return site.model_copy(update={"heat_pump": pump})


def on_sg_ready(*settings, preset="home"):
    return load_site(preset, [*settings, SG_READY])


def boosts(hours):
    return {"signal": "boost" if hours % 6 >= 4 else "normal"}


def shifts(hours):
    return {"temperatures": {"curve_shift_k": (0.0, 3.0, -3.0)[int(hours // 5) % 3]}}


def left_alone(hours):
    return {}


class Observer:
    """The controller believes `site`, and the plant is `plant_site`."""

    def __init__(self, site, plant_site=None, kind="ideal", **fittings):
        self.plant = SimulatedPlant(plant_site or site, kind, fittings=Fittings(**fittings))
        self.now, self.outdoor_c, self.draw_l_per_h = MIDNIGHT, 0.0, 0.0
        self.plant.begin(self.now, self.outdoor_c)
        self.answers = []  # of each cycle
        self.restart(site, Estimates())

    def restart(self, site, stored):
        self._model, self._observations, self._elapsed = PlantModel(site), Observations(site), Elapsed()
        self._estimator = Estimator(self._model, stored, Series.empty())

    @property
    def estimates(self):
        return self._estimator.estimates

    def run(self, hours, script=left_alone, shown=lambda readings: {}, **history):
        """`shown` changes the readings, and `history` how the device stands. Returns the answer."""
        for _ in range(round(timedelta(hours=hours) / CYCLE)):
            now, plant, age_hours = self.now, self.plant, (self.now - MIDNIGHT) / timedelta(hours=1)
            outdoor_c = self.outdoor_c + 0.5 * math.sin(age_hours)
            readings = plant.readings(outdoor_c)
            for name, value in (readings | shown(readings)).items():
                self._observations.read(name, value, now)
            inputs = self._estimator.update(now, self._observations.take(now), self._elapsed)
            self.answers.append(inputs.estimates.answer)
            s = assess(self._model, now, inputs, None, PumpState(), None)
            s = replace(s, history=replace(plant.devices.pump_history(now), **history))
            if command := script(age_hours):
                plant.devices.heating["heat_pump"].command(now, Setpoint(0.0, now + 3 * CYCLE, **command))
            else:
                plant.devices.heating["heat_pump"].hand_back(now)
            told = plant.devices.pump_history(now)
            temperatures = {name: state.value for name, state in told.setpoints.items()}
            self._elapsed = Elapsed(s, "", None, {}, CYCLE.total_seconds(), told.log.signal, temperatures)
            self.now += CYCLE
            plant.advance(now, self.now, outdoor_c, self.draw_l_per_h)
        return self.answers[-1]
