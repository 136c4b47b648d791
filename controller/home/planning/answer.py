"""From a solver's values to a plan: the pump's true power, the grid's, and what it all costs."""

import numpy as np

from controller.core.values import Floats
from controller.forecast.household import export_price
from controller.home.planning.heat import HeatSide
from controller.home.values import HomeForecast, HomePlan, HomeState
from controller.plant.grid import bill_per_h, grid_kw
from controller.problem.plan import Plan
from controller.problem.problem import Problem, energy_cost_per_h
from controller.solvers.milp.program import Blocks, Compiled
from controller.solvers.milp.pump import Pump, exact_electric_kw

_TOLERANCE = 2e-3


class Answer:
    """The powers that a solver chose, with zeros for the parts that the site lacks."""

    def __init__(self, problem: Problem, home: HomeForecast, state: HomeState, values: Blocks) -> None:
        self._problem, self._home, self._state, self._values = problem, home, state, values
        model = problem.model
        self._space_kw = self["served_kw" if model.tank else "circuit_kw"] + self["boiler_kw"]
        middles_c = (
            (np.append(first or 0.0, self[name][:-1]) + self[name]) / 2
            for name, first in (("tank_c", problem.tank_c), ("cylinder_c", state.cylinder_c))
        )
        heat = HeatSide(self._space_kw, self["boiler_kw"], self["immersion_kw"], *middles_c)
        pump = Pump(self["on"], self["circuit_kw"], self["water_kw"])
        self._electric_kw = (
            self["electric_kw"]
            if model.signalled_pump
            else exact_electric_kw(model, pump, heat, problem.forecast.outdoor_c)
        )
        self._battery_kw = self["charge_kw"] - self["discharge_kw"]
        controlled_kw = self._electric_kw + self["immersion_kw"] + self._battery_kw + self["car_kw"]
        self._net_kw, self._grid_kw = (
            controlled_kw - home.surplus_kw,
            grid_kw(model.site, controlled_kw, home.surplus_kw),
        )

    def __getitem__(self, name: str) -> Floats:
        return np.asarray(self._values.get(name, np.zeros(len(self._problem))))

    @property
    def wastes_charge(self) -> bool:
        """The battery charges and discharges at once."""
        return bool((np.minimum(self["charge_kw"], self["discharge_kw"]) > _TOLERANCE).any())

    @property
    def values(self) -> Blocks:
        """With the grid's flows as the true power makes them."""
        spare_kw = np.maximum(-self._net_kw, 0.0)
        grid = {"import_kw": np.maximum(self._net_kw, 0.0), "spare_kw": spare_kw}
        return self._values | grid | {"curtailed_kw": self._grid_kw - self._net_kw}

    def checked(self, exact: Compiled, givens: Blocks) -> Plan | None:
        """None unless it keeps the plant's equations and hard limits."""
        problem, state, site = self._problem, self._state, self._problem.model.site
        forecast, model = problem.forecast, problem.model
        score = exact.score(
            givens | {"imports_guarded": 0.0, "imports": 0.0, "most_curtailed_kw": np.inf}, self.values
        )
        if not score.violation <= _TOLERANCE or self.wastes_charge:
            return None
        battery, car = (
            site.battery if state.battery_kwh is not None else None,
            site.car if state.car_kwh is not None else None,
        )
        home = HomePlan(
            start=state,
            space_kw=self._space_kw,
            cylinder_kw=self["water_kw"],
            immersion_kw=self["immersion_kw"],
            battery_kw=self._battery_kw,
            car_kw=self["car_kw"],
            grid_kw=self._grid_kw,
            room_c=self._values.get("room_c"),
            mass_c=self._values.get("mass_c"),
            cylinder_c=self._values.get("cylinder_c"),
            battery_percent=100 * self["battery_kwh"] / battery.capacity_kwh if battery else None,
            car_percent=100 * self["car_kwh"] / car.capacity_kwh if car else None,
            left_kwh=self._left_kwh(),
            car_lacking_kwh=self._car_lacking_kwh() if car else 0.0,
        )
        per_h = bill_per_h(self._grid_kw, forecast.price, export_price(forecast))
        return Plan(
            forecast=forecast,
            heat_pump_kw=self["circuit_kw"] + self["water_kw"],
            boiler_kw=self["boiler_kw"],
            electric_kw=self._electric_kw,
            shortfall_kw=self._shortfall_kw(),
            start_c=problem.tank_c if model.tank else None,
            tank_c=self._values.get("tank_c"),
            step_cost=(per_h + energy_cost_per_h(model, 0.0, 0.0, self["boiler_kw"])) * forecast.hours,
            penalty=score.penalty,
            objective=score.cost + score.penalty,
            home=home,
        )

    def _shortfall_kw(self) -> Floats:
        """A cold room lacks the heat that it would lose if it were warm, and cold taps their share."""
        model, home = self._problem.model, self._home
        lacking_kw = self["space_lacking_kw"] + self["taps_lacking_kw"]
        if home.room and model.building:
            lacking_kw += model.building.loss_kw_per_k * np.maximum(
                home.room.min_c - self["room_c"] - 1e-3, 0.0
            )
        if home.cylinder and model.cylinder and model.site.hot_water:
            least_c = model.cylinder.supply_c
            share = (least_c - self["cylinder_c"] - 1e-3) / (least_c - model.site.hot_water.cold_c)
            lacking_kw += home.cylinder.draw_kw * share.clip(0.0, 1.0)
        return lacking_kw

    def _car_lacking_kwh(self) -> float:
        needed_kwh = self._home.car.needed_kwh if self._home.car else np.zeros(len(self._problem))
        return float(np.maximum(needed_kwh - self["car_kwh"], 0.0) @ (needed_kwh > 0))

    def _left_kwh(self) -> float:
        """The tank aside, which `Plan` holds."""
        model, state, forecast = self._problem.model, self._state, self._problem.forecast
        site, left_kwh = model.site, 0.0
        if building := model.building:
            sink_c = model.circuit_sink_c(self._problem.tank_c, float(forecast.demand_kw.mean()))
            gained_kwh = building.stored_kwh(
                self["room_c"][-1] - state.room_c, self["mass_c"][-1] - state.mass_c
            )
            left_kwh += gained_kwh / model.cop(sink_c, forecast.outdoor_c).mean()
        if cylinder := model.cylinder:
            cop = model.cop(model.cylinder_sink_c(cylinder.supply_c), forecast.outdoor_c).mean()
            left_kwh += cylinder.capacity_kwh_per_k * (self["cylinder_c"][-1] - state.cylinder_c) / cop
        for name, store in (("battery_kwh", site.battery), ("car_kwh", site.car)):
            if store and (first_kwh := getattr(state, name)) is not None:
                left_kwh += (self[name][-1] - first_kwh) / store.efficiency
        return float(left_kwh)
