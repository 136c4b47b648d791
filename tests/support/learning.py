"""Histories to learn from: a synthetic house by equations of its own, and the simulated plants."""

from contextlib import closing
from dataclasses import dataclass, replace
from datetime import timedelta

import numpy as np

from controller.accounting.account import Account
from controller.core import Estimates, Wishes
from controller.learning.fit import fit
from controller.learning.gatherer import Gatherer
from controller.learning.history import History, Sample
from controller.learning.quantities import heat_loss_w_per_k, with_values
from controller.plant.model import PlantModel
from controller.plant.pump_state import PumpState
from controller.report import State
from drivers.state.learning_log import LearningLog
from heatflex.sites import load_site
from sim_plant.closed_loop import ClosedLoop, Setup
from sim_plant.plant.flows import Flows
from tests.support.cases import MIDNIGHT

HEAT_ONLY = ("pv=null", "battery=null", "car=null", "household=null", "controller.step_minutes=60")
BARE = (*HEAT_ONLY, "cylinder=null")
REALISTIC = Setup(foresight="realistic", plant="realistic")
METER_NOISE = 0.05

# The `home` preset, by hand: 6.5 kW over 30 K, and 80 h, 10 h and 7 times that.
TRUTH = {
    "building.design_load_kw": 6.5,
    "building.mass.mass_kwh_per_k": 17.33,
    "building.mass.room_kwh_per_k": 2.167,
    "building.mass.coupling_w_per_k": 1517,
    "building.mass.solar_m2": 5,
    "building.mass.internal_gain_kw": 0.4,
    "heat_pump.carnot_efficiency": 0.42,
    "heat_pump.degradation": 0.9,
}


def wrong_by(factor, cylinder=False):
    """Settings for `home` with every learned value times `factor`; for degradation, its distance from 1."""
    values = TRUTH | ({"cylinder.loss_w_per_k": 1.302} if cylinder else {})
    values = {key: value * factor for key, value in values.items()} | {
        "heat_pump.degradation": 1 - 0.1 * factor
    }
    return tuple(f"{key}={value:.4g}" for key, value in values.items())


def bare_home(*overrides):
    return load_site("home", (*BARE, *overrides))


def synthetic_samples(
    days=14, seed=0, loss_kw_per_k=6.5 / 30, sun_w_m2=350, noise=1.0, start=MIDNIGHT, with_flow=False
):
    """A house like `bare_home()` under a thermostat with a night setback, in Euler steps of a minute.

    `noise` scales that of the sensors and a heat that wanders unseen, with a memory of half a day.
    """
    random, samples = np.random.default_rng(seed), []
    room_c, mass_c, weather_k, stray_kw, heat_kw = 19.5, 19.5, 0.0, 0.0, 0.0
    clearness = random.uniform(0.1, 1, days + 1)
    for row in range(days * 96):
        hour = row / 4 % 24
        weather_k += -weather_k / 192 + random.normal(0, 0.35)
        stray_kw += -stray_kw / 48 + random.normal(0, 0.03) * noise
        outdoor_c = 3 + 3 * np.cos((hour - 14) * np.pi / 12) + weather_k
        sun = sun_w_m2 * clearness[row // 96] * np.cos((hour - 12) * np.pi / 9) * (abs(hour - 12) < 4.5)
        wanted_kw = 3 + 4 * ((21 if 6 <= hour < 22 else 18) - room_c)
        heat_kw = min(wanted_kw, 8.0) if wanted_kw >= 2 else 0.0
        for _ in range(15):
            to_mass_kw = 1.517 * (room_c - mass_c)
            gained_kw = heat_kw + 0.4 + stray_kw + 5 * sun / 1000
            room_c += (gained_kw - loss_kw_per_k * (room_c - outdoor_c) - to_mass_kw) / 2.167 / 60
            mass_c += to_mass_kw / 17.33 / 60
        flow_c = 20 + 30 * ((heat_kw / 6.5 + 0.05) / 1.05) ** (1 / 1.3)
        electric_kw = (0.8 + 0.9 * heat_kw) * max(flow_c - outdoor_c, 15) / (0.42 * (flow_c + 273.15))
        off = random.normal(0, noise, 4)
        samples.append(
            Sample(
                start.timestamp() + 900 * row,
                outdoor_c=float(outdoor_c + 0.1 * off[0]),
                irradiance_w_m2=float(sun),
                room_c=float(room_c + 0.05 * off[1]),
                heat_pump_kw=float(heat_kw * (1 + 0.03 * off[2])),
                electric_kw=float(electric_kw * (1 + 0.03 * off[3])) if heat_kw else 0.0,
                running=float(heat_kw > 0),
                flow_c=float(flow_c if heat_kw else room_c) if with_flow else None,
            )
        )
    return samples


def without(samples, *names):
    return [replace(sample, **dict.fromkeys(names)) for sample in samples]


@dataclass
class Run:
    samples: list
    total: Flows
    cost: float

    def noisy_history(self, seed=0):
        """The simulated sensors scatter by themselves, but the meters do not; here they do, by 5 %."""
        history, random = History.of(self.samples), np.random.default_rng(seed)
        meters = ("heat_pump_kw", "electric_kw", "hot_water_kw")
        noisy = {name: history[name] * random.normal(1, METER_NOISE, len(history)) for name in meters}
        return replace(history, columns={**history.columns, **noisy})


def closed_loop_run(site, plant_site, scenario, start, end, setup=REALISTIC, shadow=False):
    loop = ClosedLoop(site, scenario, setup, start, plant_site=plant_site)
    gatherer, run = Gatherer(loop.model), Run([], Flows(), 0.0)
    if shadow:
        loop.observations.wish(replace(loop.observations.known.wishes, mode="shadow"))
    while loop.now < end:
        tick = loop.tick(end)
        if tick.report:
            run.samples += gatherer.add(tick.report.state, loop.observations.known)
        run.total += tick.flows
        run.cost += tick.cost
    return run


def learned(site, history):
    return with_values(site, fit(site, history).values)


def loss_error(site):
    return heat_loss_w_per_k(site) / (6500 / 30) - 1


def cop_error(site, samples):
    """Of the COP that the site's model gives for this operation, against heat over electricity."""
    model, history = PlantModel(site), History.of(samples)
    runs = history["running"] > 0
    on, heat_kw, share = (history[name][runs] for name in ("running", "heat_pump_kw", "cylinder_share"))
    circuit_c = model.circuit_sink_c(0.0, np.maximum(heat_kw * (1 - share) / on, 0.0))
    coil_c = model.cylinder_sink_c((history.before("cylinder_c") + history["cylinder_c"])[runs] / 2)
    modelled_kw = on * model.shared_electric_kw(
        heat_kw / on, share, circuit_c, coil_c, history["outdoor_c"][runs]
    )
    known = np.isfinite(modelled_kw)
    return history["electric_kw"][runs][known].sum() / modelled_kw[known].sum() - 1


def state_at(minute, readings, start=MIDNIGHT, **fields):
    usual = State(
        time=start,
        level="plan",
        reason="",
        cause=None,
        wishes=Wishes(),
        heat=None,
        max_electric_kw=None,
        guard=(),
        readings=readings,
        problems={},
        pump=PumpState(),
        account=Account(),
        next_event=None,
        signals={},
        powers={},
        estimates=Estimates(),
    )
    return replace(usual, time=start + timedelta(minutes=minute), **fields)


def tank_samples(days=8):
    """Trieste's plant under a thermostat, by hand: 500 L that lose 1.83 W/K, and 6 kW at -1.1 °C."""
    tank_c, on, samples = 52.0, False, []
    for row in range(days * 96):
        outdoor_c, on = 11 + 3 * np.sin(row / 15.3) + 2 * np.sin(row / 70), tank_c < (57 if on else 50)
        load_kw = 6 * (20 - outdoor_c) / 21.1 * (7 <= row / 4 % 24 < 21)
        mean_c = tank_c + (4 * on - load_kw - 0.00183 * (tank_c - 15)) / (500 * 4.186 / 3600) / 8
        tank_c = 2 * mean_c - tank_c
        electric_kw = on * 4 * (mean_c - outdoor_c) / (0.32 * (mean_c + 273.15))
        readings = {"tank_c": tank_c, "heat_pump_kw": 4.0 * on, "electric_kw": electric_kw}
        samples.append(Sample(MIDNIGHT.timestamp() + 900 * row, outdoor_c, **readings))
    return samples


def stored(state_dir, samples, site_id="trieste"):
    """The daemon's file of samples."""
    with closing(LearningLog(file := state_dir / f"{site_id}.learning.sqlite3")) as log:
        assert log.add(samples)
    return file
