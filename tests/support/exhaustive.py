"""The cheapest plan of a small home, by trying every choice. It shares no equation with the planner."""

from itertools import product

import numpy as np

_SUBSTEPS = 240


def _room_step(site, hours):
    """The matrix that takes (room, mass, heat, outdoor, gain) through a step, by many small ones."""
    building, mass = site.building, site.building.mass
    loss = building.design_load_kw / (building.heating_off_c - building.design_outdoor_c)
    coupling, room, structure, floor = 7 * loss, 10 * loss, 80 * loss, mass.emitters == "floor"
    rates = np.zeros((5, 5))
    rates[0] = np.array([-loss - coupling, coupling, 1 - floor, loss, 1]) / room
    rates[1] = np.array([coupling, -coupling, floor, 0, 0]) / structure
    small = rates * hours / _SUBSTEPS
    return np.linalg.matrix_power(np.eye(5) + small + small @ small / 2, _SUBSTEPS)[:2]


def _electric_kw(site, space_kw, water_kw, cylinder_c, outdoor_c):
    pump, mass, heat_kw = site.heat_pump, site.building.mass, space_kw + water_kw
    share = (space_kw / site.building.design_load_kw + 0.05) / 1.05
    flow_c = 20 + (mass.design_flow_c - 20) * share ** (1 / (1.1 if mass.emitters == "floor" else 1.3))
    per_heat = [
        np.maximum(sink_c - outdoor_c, 15) / (pump.carnot_efficiency * (sink_c + 273.15))
        for sink_c in (flow_c, cylinder_c + 4)
    ]
    mixed = (space_kw * per_heat[0] + water_kw * per_heat[1]) / np.maximum(heat_kw, 1e-9)
    return mixed * (pump.max_heat_kw * (1 - pump.degradation) + pump.degradation * heat_kw)


def cheapest(problem, space_kw, water_kw=(0.0,), battery_kw=(0.0,), car_kw=(0.0,), on_imports=None):
    """The least cost over all sequences of these powers that keep every limit, starts included.

    `on_imports` gives a further cost of each row of imports by step, in its highest window.
    """
    site, forecast, state = problem.model.site, problem.forecast, problem.start
    pump, home, margin_k = site.heat_pump, forecast.columns, site.building.mass.comfort.margin_k
    choices = np.array(
        [
            choice
            for choice in product(space_kw, water_kw, battery_kw, car_kw)
            if sum(choice[:2]) == 0 or pump.lowest_heat_kw <= sum(choice[:2]) <= pump.max_heat_kw
        ]
    )
    first = [state["room_c"], state["mass_c"], state.get("cylinder_c", 0)]
    for name, store in (("battery", site.battery), ("car", site.car)):
        first.append(state[f"{name}_percent"] * store.capacity_kwh / 100 if store else 0)
    paths = np.array([[*first, problem.running, 0.0]], dtype=float)
    imports = np.zeros((1, 0))
    for step, hours in enumerate(forecast.hours):
        room, mass, cylinder, battery, car, was_on, cost = np.repeat(paths, len(choices), axis=0).T
        space, water, charge, to_car = np.tile(choices, (len(paths), 1)).T
        outdoor_c, ones, start_c = forecast.outdoor_c[step], np.ones(len(room)), cylinder
        room, mass = _room_step(site, hours) @ [
            room,
            mass,
            space,
            outdoor_c * ones,
            home["gain_kw"][step] * ones,
        ]
        keeps = (room >= home["room_min_c"][step] + margin_k) & (room <= home["room_max_c"][step] - margin_k)
        if site.cylinder:
            loss, capacity = (
                1.83e-3 * (site.cylinder.volume_l / 500) ** (2 / 3),
                site.cylinder.volume_l * 4.186 / 3600,
            )
            settles_c = site.cylinder.ambient_c + (water - home["hot_water_kw"][step]) / loss
            cylinder = settles_c + (cylinder - settles_c) * np.exp(-loss * hours / capacity)
            keeps &= (cylinder >= home["cylinder_floor_c"][step]) & (cylinder <= site.cylinder.max_c)
        if store := site.battery:
            battery = (
                battery + np.where(charge > 0, charge * store.efficiency, charge / store.efficiency) * hours
            )
            keeps &= (battery >= store.capacity_kwh * store.min_percent / 100) & (
                battery <= store.capacity_kwh
            )
            cost = cost - store.wear_per_kwh * np.minimum(charge, 0) * hours
        if site.car:
            car = car + to_car * site.car.efficiency * hours - home["car_driven_kwh"][step]
            keeps &= (to_car <= site.car.max_charge_kw * home["car_present"][step]) & (
                car <= site.car.target_kwh + 1e-6
            )
            keeps &= car >= home["car_needed_kwh"][step] - 1e-6
        on = space + water > 0
        grid = _electric_kw(site, space, water, (start_c + cylinder) / 2, outdoor_c) + charge + to_car
        grid = grid - forecast.surplus_kw[step]
        price = np.where(grid > 0, forecast.price[step], forecast.export_price[step])
        cost = cost + price * grid * hours + pump.start_cost * (on > was_on)
        paths = np.column_stack((room, mass, cylinder, battery, car, on, cost))[keeps]
        if on_imports:
            if site.car and 60 * hours > site.tariff.peak.minutes and home["car_present"][step]:
                grid = grid - to_car + to_car / home["car_present"][step]
            imports = np.column_stack((np.repeat(imports, len(choices), axis=0), np.maximum(grid, 0)))[keeps]
    return (paths[:, -1] + (on_imports(imports) if on_imports else 0)).min(initial=np.inf)
