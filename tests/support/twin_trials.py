"""The estimated saving beside the true one, from paired runs on a simulated plant."""

from dataclasses import dataclass, replace
from datetime import timedelta

from controller.accounting.account import Account
from controller.cycle import ControlCycle
from controller.estimation.observations import Observations
from controller.forecast.peak import peak_tariff
from controller.plant.catalogue import components
from controller.plant.model import PlantModel
from controller.ports import Devices
from controller.problem.objective import ReplacementPrices, terminal_values
from heatflex.comparer import DirectComparer
from sim_plant.closed_loop import ClosedLoop, Setup
from sim_plant.peak_bill import PeakBill
from sim_plant.replay import store_states

REALISTIC = Setup(foresight="realistic", plant="realistic")


@dataclass
class Run:
    cost: float  # the plant's true bill
    states: dict[str, float]
    account: Account
    loop: ClosedLoop


def compared_loop(site, scenario, start, setup=REALISTIC, plant_site=None, shadow=False):
    """A closed loop whose cycle estimates the saving, as the daemon's does."""
    loop = ClosedLoop(site, scenario, setup, start, plant_site=plant_site or site)
    loop.comparer, loop.solver = DirectComparer(), loop.faults if setup.controller == "mpc" else None
    restart(loop)
    set_mode(loop, "shadow" if shadow else "active")
    return loop


def restart(loop, model=None):
    solver, before = loop.solver, loop.cycle
    loop.cycle = ControlCycle(
        model or loop.model, loop.plant.devices, solver, before.interval, None, before.memory, loop.comparer
    )


def set_mode(loop, mode):
    loop.observations.wish(replace(loop.observations.known.wishes, mode=mode))


def run(loop, end):
    site, ticks = loop.model.site, []
    while loop.now < end:
        ticks.append(loop.tick(end))
        assert loop.comparer.problem is None
    peak_charge = PeakBill(site, tariff).add(ticks, True).charge if (tariff := peak_tariff(site)) else 0.0
    cost = sum(tick.cost for tick in ticks) + peak_charge
    return Run(cost, store_states(loop.plant), loop.control().state.account, loop)


def paired(site, scenario, start, end, setup=REALISTIC, plant_site=None):
    """A run in control, and one in shadow mode. There the real home's own plans would change nothing."""
    active = compared_loop(site, scenario, start, setup, plant_site)
    own = compared_loop(
        site, scenario, start, replace(setup, controller="thermostat"), plant_site, shadow=True
    )
    return run(active, end), run(own, end)


def true_saving(active, own):
    """With the stores at the end valued by the true plant's model, at the last plan's prices."""
    model, forecast = PlantModel(active.loop.plant.site), active.loop.cycle.memory.plan.forecast
    values = terminal_values(components(model), forecast, ReplacementPrices(model, forecast))
    if model.building:
        values["house_kwh"] = values["mass_c"] / model.building.mass_kwh_per_k
    stored = sum(values.get(key, 0.0) * (level - own.states[key]) for key, level in active.states.items())
    return own.cost - active.cost + stored


def would_have_saved(site, known, start):
    """In a quarter-hour of shadow mode at 5 °C, with any tank at 50 °C."""
    model, observations = PlantModel(site.model_copy(update={"mode": "shadow"})), Observations(site, known)
    cycle = ControlCycle(model, Devices({}), None, timedelta(minutes=15), comparer=DirectComparer())
    for now in (start, start + cycle.interval):
        for name, value in {"outdoor_c": 5.0, **dict.fromkeys(site.store_readings, 50.0)}.items():
            observations.read(name, value, now)
        state = cycle.step(now, observations.take(now)).state
    return state.account.shadow_saving
