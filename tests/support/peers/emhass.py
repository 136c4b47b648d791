"""EMHASS as a peer: its process, and heatflex's hybrid plant in its terms."""

import json
import os
import subprocess
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest

from tests.support.peers.answers import Answer

ENVIRONMENT = Path(os.environ.get("HEATFLEX_EMHASS") or Path(__file__).parents[3] / ".venv/peers/emhass")
PYTHON, WORKER = str(ENVIRONMENT / "bin/python"), str(Path(__file__).with_name("emhass_worker.py"))
MISSING = "" if (ENVIRONMENT / "bin/emhass").exists() else "EMHASS is not installed; `make emhass` does that"

needs_emhass = pytest.mark.skipif(bool(MISSING), reason=MISSING)

_BARRED_PRICE = 10.0  # EMHASS has no cut-off temperature, so below it electricity is made too dear


class Process:
    def __init__(self, folder):
        if MISSING:
            pytest.skip(MISSING)
        self._process = subprocess.Popen(
            [PYTHON, "-I", WORKER], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, cwd=folder
        )

    def ask(self, request):
        print(as_line(request), file=self._process.stdin, flush=True)
        return json.loads(self._process.stdout.readline())

    def close(self):
        self._process.communicate(timeout=120)


def as_line(request):
    return json.dumps(request, default=lambda value: value.tolist())


def request_for(problem, topology, price, **parts):
    """What every request has. The pump is the first of the topology's flows."""
    model, forecast, loads = problem.model, problem.forecast, len(topology["flows"]) + ("other_load" in parts)
    step_s, zero = float(np.diff(forecast.edges_s)[-1]), np.zeros(len(problem))
    on_steps, off_steps = (round(seconds / step_s) for seconds in (model.min_on_s, model.min_off_s))
    of_pump = {
        "def_minimum_on_time": on_steps,
        "def_minimum_off_time": off_steps,
        "def_current_state": problem.running,
        "def_current_on_timesteps": max(on_steps - problem.held_steps, 0) * problem.running,
        "def_current_off_timesteps": max(off_steps - problem.held_steps, 0) * (not problem.running),
    }
    optim = {name: [value] + [0] * (loads - 1) for name, value in of_pump.items()}
    data = {"unit_load_cost": price, "outdoor_temperature_forecast": forecast.outdoor_c}
    return {
        "start_s": forecast.edges_s[0],
        "step_minutes": step_s / 60,
        "topology": topology,
        "other_load": {},
        "plant": {},
        "arguments": {},
        **parts,
        "optim": optim | {"num_threads": 1} | parts.get("optim", {}),
        "data": data | {"unit_prod_price": zero, "pv_w": zero, "load_w": zero} | parts.get("data", {}),
    }


@dataclass(frozen=True)
class Settings:
    """What a user of EMHASS can choose for this plant."""

    cop_solver: str  # "dp" corrects the COP for the tank's temperature, and solves again
    above_supply_k: float  # the tank's temperature for the fixed COP


# Another temperature, a higher minimum power or a smaller gap gave no cheaper plans.
FIXED_COP, TANKS_COP = Settings("static", 3.0), Settings("dp", 3.0)


class Emhass:
    """Its boiler heats the tank, where the plant's serves the house; that costs the same."""

    def __init__(self, process, settings):
        self._process, self._settings = process, settings

    def plan(self, problem):
        model, reply = problem.model, self._process.ask(self.request(problem))
        if "temp_shared_tank" not in (columns := reply["columns"]):
            return Answer(np.zeros(len(problem)), problem.forecast.demand_kw, False, reply["seconds"])
        boiler_kw = np.array(columns["P_deferrable1"]) / 1000 / model.gas_per_heat
        # The heat that it expects of the pump follows from its own balance of the tank.
        tank, tank_c = model.tank, np.array(columns["temp_shared_tank"])
        gain_k_per_h = np.diff(tank_c, append=np.nan) / problem.forecast.hours - tank.rate(tank_c, 0.0)
        heat_kw = gain_k_per_h * tank.capacity_kwh_per_k + problem.forecast.demand_kw - boiler_kw
        heat_kw = np.where(np.array(columns["P_deferrable0"]) > 1, np.nan_to_num(heat_kw), 0.0)
        return Answer(heat_kw, boiler_kw, reply["status"] == "Optimal", reply["seconds"])

    def request(self, problem):
        model, tank, forecast, settings = problem.model, problem.model.tank, problem.forecast, self._settings
        sink_c = tank.supply_c + settings.above_supply_k
        cop = model.cop(sink_c, forecast.outdoor_c)
        pump = {
            "id": "pump",
            "type": "heatpump",
            "heating_curve": {"slope": 0, "offset": sink_c},
            "carnot_efficiency": model.pump.carnot_efficiency,
            "nominal_power": 1000 * model.max_heat_kw / model.cop(tank.max_c, forecast.outdoor_c.min()),
            "min_power": 1000 * model.min_heat_kw / float(np.median(cop)),
            "max_thermal_power": 1000 * model.max_heat_kw,
            "treat_as_semi_cont": False,
        }
        boiler = {
            "id": "boiler",
            "type": "gas",
            "efficiency": 1 / model.gas_per_heat,
            "nominal_power": 1000 * model.boiler_max_kw * model.gas_per_heat,
            "treat_as_semi_cont": False,
            "cost_track": "gas",
        }
        # Its temperatures are those at each step's start. Idle, the tank may cool below the supply's.
        has_served = np.r_[False, forecast.demand_kw[:-1] > 0]
        store = {
            "id": "tank",
            "thermal_mass": tank.capacity_kwh_per_k,
            "loss_coefficient": tank.loss_kw_per_k,
            "start_temperature": problem.start["tank_c"],
            "min_temperatures": [tank.supply_c if served else None for served in has_served],
            "max_temperatures": [tank.max_c] * len(problem),
        }
        # Its tank loses heat to the outdoors, and the profile makes up the difference to the tank's room.
        taken_kw = forecast.demand_kw + tank.loss_kw_per_k * (forecast.outdoor_c - tank.ambient_c)
        house = {"id": "house", "type": "profile", "target": "tank", "profile": taken_kw * forecast.hours}
        topology = {
            "sources": [pump, boiler],
            "storage": [store],
            "consumers": [house],
            "flows": [{"from": "pump", "to": "tank"}, {"from": "boiler", "to": "tank"}],
            "cost_tracks": {"gas": [model.site.tariff.gas_price] * len(problem)},
        }
        optim = {"cop_solver": settings.cop_solver, "cop_hx_approach": 0}
        price = np.where(model.pump_can_run(forecast.outdoor_c), forecast.price, _BARRED_PRICE)
        return request_for(problem, topology, price, optim=optim)
