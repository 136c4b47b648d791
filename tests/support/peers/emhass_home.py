"""The `home` preset in EMHASS's terms, as nearly as it can say it.

What it lacks makes its problem the easier one: the building is one node, each COP is fixed in advance,
there is no loss at part load, and the car charges only before its next departure.
"""

import numpy as np

from controller.errors import PlanningError
from controller.plant.grid import grid_limits_kw
from tests.support.peers.emhass import request_for

_MOVING_MASS = 0.3  # the share of the mass that its one node gets: with all of it, its plans cost more


def home_answer(process, problem):
    """EMHASS's plan as the components' inputs, and its seconds. Its pump gives the heat that it counts on."""
    request = home_request(problem)
    reply, model = process.ask(request), problem.model
    if "P_batt" not in reply["columns"]:
        raise PlanningError(f"EMHASS says {reply['status']}")
    kw = {name: np.array(values) / 1000 for name, values in reply["columns"].items() if name.startswith("P_")}
    circuit_kw, cylinder_kw = (
        kw[f"P_deferrable{index}"] * model.cop(source["supply_temperature"], problem.forecast.outdoor_c)
        for index, source in enumerate(request["topology"]["sources"][:2])
    )
    heat_kw = circuit_kw + cylinder_kw
    least_kw, full_kw, _ = problem.heat_range
    in_range = np.where(heat_kw > 0.01, heat_kw.clip(least_kw, full_kw) / heat_kw.clip(0.01), 0.0)
    inputs = {
        "circuit_kw": in_range * circuit_kw,
        "cylinder_kw": in_range * cylinder_kw,
        "immersion_kw": kw["P_deferrable2"],
        "car_kw": kw["P_deferrable3"],
        "charge_kw": -kw["P_batt"],
        "discharge_kw": kw["P_batt"],
    }
    return {key: values.clip(0.0) for key, values in inputs.items()}, reply["seconds"]


def home_request(problem):
    site, forecast, state = problem.model.site, problem.forecast, problem.start
    topology, battery, (most_in_kw, most_out_kw) = _topology(problem), site.battery, grid_limits_kw(site)
    charge = state["battery_percent"] / 100
    return request_for(
        problem,
        topology,
        forecast.price,
        other_load=_car(problem),
        optim={
            "set_use_pv": True,
            "set_use_battery": True,
            "set_nodischarge_to_grid": False,
            "weight_battery_discharge": battery.wear_per_kwh,
        },
        plant={
            "maximum_power_from_grid": 1000 * most_in_kw,
            "maximum_power_to_grid": 1000 * most_out_kw,
            "battery_nominal_energy_capacity": 1000 * battery.capacity_kwh,
            "battery_charge_power_max": 1000 * battery.max_charge_kw,
            "battery_discharge_power_max": 1000 * battery.max_discharge_kw,
            "battery_charge_efficiency": battery.efficiency,
            "battery_discharge_efficiency": battery.efficiency,
            "battery_minimum_state_of_charge": battery.min_percent / 100,
            "battery_maximum_state_of_charge": battery.max_percent / 100,
        },
        arguments={"soc_init": charge, "soc_final": charge},
        data={
            "unit_prod_price": forecast.export_price,
            "pv_w": 1000 * forecast.columns["pv_kw"],
            "load_w": 1000 * forecast.columns["load_kw"],
        },
    )


def _topology(problem):
    model, forecast, state = problem.model, problem.forecast, problem.start
    building, cylinder, columns = model.building, model.cylinder, forecast.columns
    steady_kw = max(
        float(building.steady_kw(columns["room_min_c"], forecast.outdoor_c, columns["gain_kw"]).mean()), 0.0
    )

    def pump(name, sink_c, least_kw):
        cop = model.cop(sink_c, forecast.outdoor_c)
        return {
            "id": name,
            "type": "heatpump",
            "supply_temperature": sink_c,
            "carnot_efficiency": model.pump.carnot_efficiency,
            "nominal_power": 1000 * model.max_heat_kw / cop.min(),
            "min_power": 1000 * least_kw / np.median(cop),
            "max_thermal_power": 1000 * model.max_heat_kw,
            "treat_as_semi_cont": False,
        }

    def store(name, kwh_per_k, start_c, min_c, max_c, **loss):
        """Its temperatures are those at each step's start."""
        limits = {"min_temperatures": np.roll(min_c, 1), "max_temperatures": np.roll(max_c, 1)}
        return {"id": name, "thermal_mass": kwh_per_k, "start_temperature": start_c, **limits, **loss}

    heating = pump("heating", building.flow_c(max(steady_kw, model.min_heat_kw)), model.min_heat_kw)
    immersion = {"id": "immersion", "type": "electric", "efficiency": 1, "treat_as_semi_cont": False}
    capacity = building.room_kwh_per_k + _MOVING_MASS * building.mass_kwh_per_k
    loss_kw = cylinder.loss_kw_per_k * (state["cylinder_c"] - cylinder.ambient_c)
    flows = [("heating", "house"), ("water", "cylinder"), ("immersion", "cylinder")]
    return {
        "sources": [
            heating,
            pump("water", cylinder.max_c, model.min_heat_kw),
            immersion | {"nominal_power": 1000 * model.immersion_kw},
        ],
        "storage": [
            store(
                "house",
                capacity,
                state["room_c"],
                columns["room_min_c"] + columns["room_margin_k"],
                columns["room_max_c"] - columns["room_margin_k"],
                loss_coefficient=building.loss_kw_per_k,
            ),
            store(
                "cylinder",
                cylinder.capacity_kwh_per_k,
                state["cylinder_c"],
                columns["cylinder_floor_c"],
                columns["cylinder_ceiling_c"],
                thermal_loss=loss_kw,
            ),
        ],
        "consumers": [
            {
                "id": "gains",
                "type": "profile",
                "target": "house",
                "profile": -columns["gain_kw"] * forecast.hours,
            },
            {
                "id": "taps",
                "type": "profile",
                "target": "cylinder",
                "profile": columns["hot_water_kw"] * forecast.hours,
            },
        ],
        "flows": [{"from": source, "to": sink} for source, sink in flows],
        "actuator_groups": [{"flows": flows[:2], "max_combined_power": heating["nominal_power"]}],
    }


def _car(problem):
    """A deferrable load, for the energy that the car lacks when it next leaves."""
    car, columns = problem.model.site.car, problem.forecast.columns
    leaves = int(np.argmax(columns["car_needed_kwh"] > 0))
    lacking_kwh = (
        max(columns["car_needed_kwh"][leaves] - problem.start["car_percent"] * car.capacity_kwh / 100, 0.0)
        / car.efficiency
    )
    return {
        "nominal_power_of_deferrable_loads": 1000 * car.max_charge_kw,
        "minimum_power_of_deferrable_loads": 1000 * car.min_charge_kw,
        "operating_hours_of_each_deferrable_load": lacking_kwh / car.max_charge_kw,
        "start_timesteps_of_each_deferrable_load": int(np.argmax(columns["car_present"] > 0)),
        "end_timesteps_of_each_deferrable_load": leaves + 1,
        "treat_deferrable_load_as_semi_cont": False,
        "set_deferrable_load_single_constant": False,
        "set_deferrable_startup_penalty": 0.0,
        "set_deferrable_max_startups": 0,
        "deferrable_load_max_cost": 0.0,
        "def_load_config": {},
        "cost_forecast_per_deferrable_load": None,
        "is_electric_load": True,
    }
