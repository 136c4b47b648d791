"""Small planning problems, and an independent statement of the plant's rules to hold plans against."""

import json
import time
from datetime import UTC, datetime

import numpy as np

from controller.core import Forecast
from controller.flexibility.table import offer_table
from controller.plant.model import PlantModel
from controller.problem import Problem
from controller.solvers.planner import Planner
from heatflex.sites import load_site

MIDNIGHT = datetime(2026, 1, 14, 23, tzinfo=UTC)  # in Rome


def model_of(*overrides, site="trieste"):
    return PlantModel(load_site(site, overrides))


def forecast_of(price, demand_kw, outdoor_c=7.0, step_minutes=60, start=MIDNIGHT):
    price, demand_kw, outdoor_c = (a.astype(float) for a in np.broadcast_arrays(price, demand_kw, outdoor_c))
    edges_s = start.timestamp() + 60.0 * step_minutes * np.arange(len(price) + 1)
    return Forecast.known(edges_s, outdoor_c, price, demand_kw)


def solve(problem, refine=True):
    return Planner(problem.model, time.perf_counter, refine).solve(problem)


def offers_of(problem, plan):
    return offer_table(Planner(problem.model, time.perf_counter), problem, plan)


def shared_cases(test_data):
    """Each case's name, problem and best known cost."""
    model = model_of("controller.terminal_value=0")
    for line in (test_data / "plan-cases.jsonl").read_text().splitlines():
        case = json.loads(line)
        start = datetime.fromisoformat(case["start"])
        forecast = forecast_of(
            case["price"], case["heat_demand_kw"], case["outdoor_c"], case["step_minutes"], start
        )
        yield case["name"], Problem.of(model, forecast, {"tank_c": case["tank_c"]}), case["best_known_cost"]


def audit(site, plan):
    """Integrate the plan in small steps, assert each rule of the plant, and return its cost."""
    pump, tank, boiler, forecast = site.heat_pump, site.tank, site.boiler, plan.forecast
    tank_c, cost, pieces = plan.start.get("tank_c"), 0.0, 60
    for k, hours in enumerate(forecast.hours):
        heat, gas_heat, outdoor = plan.heat_pump_kw[k], plan.boiler_kw[k], forecast.outdoor_c[k]
        served = forecast.demand_kw[k] - gas_heat - plan.shortfall_kw[k]
        assert served > -1e-9
        assert 0 <= gas_heat <= (boiler.max_heat_kw if boiler else 0)
        if heat:
            cycles = not tank and (not boiler or pump.cycles_below_minimum)
            assert (0 if cycles else pump.lowest_heat_kw) <= heat <= pump.max_heat_kw
            assert outdoor > pump.cutoff_c
        sinks = [pump.direct_supply_c]
        if tank:
            capacity, sinks = tank.volume_l * 4.186 / 3600, []
            for _ in range(pieces):
                middle = tank_c
                for _ in range(3):
                    loss = tank.loss_w_per_k / 1000 * (middle - tank.ambient_c)
                    middle = tank_c + (heat - served - loss) / capacity * hours / pieces / 2
                sinks.append(middle)
                tank_c = 2 * middle - tank_c
            assert abs(tank_c - plan.tank_c[k]) < 1e-4
            assert served < 1e-8 or plan.tank_c[k] >= tank.supply_c - 1e-7
            assert not heat or plan.tank_c[k] <= tank.max_c + 1e-6
        else:
            assert abs(heat - served) < 1e-8
        per_heat = np.mean([max(t - outdoor, 15) / (t + 273.15) for t in sinks]) / pump.carnot_efficiency
        equivalent = pump.max_heat_kw * (1 - pump.degradation) + pump.degradation * heat
        electric = equivalent * per_heat if heat else 0.0
        assert abs(electric - plan.electric_kw[k]) <= 5e-3 * electric
        gas = gas_heat / boiler.efficiency * site.tariff.gas_per_kwh if boiler else 0.0
        cost += (electric * forecast.price[k] + gas) * hours
    return cost
