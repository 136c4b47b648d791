"""Homes that differ from their site files, and what paired replays of the whole period say that they save."""

import json
import random
from dataclasses import replace

from controller.learning.quantities import with_values
from controller.plant.model import PlantModel
from sim_plant.hindsight.period import Period
from sim_plant.replay import run_replay
from sim_plant.savings.comfort import Baseline, Comfort, at_equal_comfort
from sim_plant.savings.sample import Block, Sample


def by_temperatures(setpoint="curve_shift_k", least=-8, most=8):
    """The setting for a pump that takes that temperature, and the hot water's."""
    parameters = {"setpoint": setpoint, "min": least, "max": most, "command_topic": "a", "state_topic": "b"}
    parameters |= {"hot_water_command_topic": "c", "hot_water_state_topic": "d"}
    return f"heat_pump.device={json.dumps({'profile': 'setpoints-mqtt', 'parameters': parameters})}"


def true_home(guess, seed):
    """Each value is off by a factor whose logarithm is drawn evenly, up to the one named."""
    draw, model = random.Random(seed), PlantModel(guess)
    pump, mass = guess.heat_pump, guess.building.mass
    stated = {"building.design_load_kw": (guess.building.design_load_kw, 1.3)}
    if pump.cop_model == "ground_source":
        stated["heat_pump.cop_scale"] = 1.0, 1.15
    else:
        stated["heat_pump.carnot_efficiency"] = pump.carnot_efficiency, 1.15
    if mass:
        stated["building.mass.mass_kwh_per_k"] = model.building.mass_kwh_per_k, 1.7
        stated["building.mass.solar_m2"] = mass.solar_m2, 1.5
    for name in ("tank", "cylinder"):
        if store := getattr(model, name):
            stated[f"{name}.loss_w_per_k"] = 1000 * store.loss_kw_per_k, 1.5
    if guess.household:
        stated["household.load_kw"] = guess.household.load_kw, 1.3
    if guess.pv:
        stated["pv.performance_ratio"] = guess.pv.performance_ratio, 1.1
    return with_values(
        guess, {key: value * most ** draw.uniform(-1, 1) for key, (value, most) in stated.items()}
    )


def true_saving(guess, home, season, setup):
    """At equal comfort and with equal stores, and the baseline's cost. The controller believes `guess`."""
    span = season.scenario, season.start, season.end
    block = Block(season.start, season.end)
    whole, period = Sample([block], block.days, guess.controller.step_minutes), Period.of(home, *span)

    def own_controls(settings, _=0):
        believed, real = with_values(guess, settings), with_values(home, settings)
        return [run_replay(believed, *span, replace(setup, controller="thermostat"), plant_site=real)]

    def net_cost(run):
        due = run.disinfect_by
        return run.summary()["cost"] - period.end_value(run.gained, due.timestamp() if due else None)

    planned, as_set = run_replay(guess, *span, setup, plant_site=home), own_controls({})
    first = Baseline(as_set, Comfort.of(whole, as_set), {}, {})
    (baseline,) = at_equal_comfort(
        PlantModel(guess), whole, Comfort.of(whole, [planned]), first, own_controls
    ).runs
    return net_cost(baseline) - net_cost(planned), baseline.summary()["cost"]
