"""What a change of plan costs and brings (D'Ettorre 2019, Eq. 18-20)."""

from dataclasses import dataclass
from datetime import datetime

from controller.plant.physics import Value
from controller.problem.plan import Plan
from controller.problem.problem import Problem, replacement_cost


@dataclass(frozen=True)
class Indicators:
    cost_deviation: float = 0.0
    energy_reduced_kwh: float = 0.0
    primary_energy_deviation_kwh: float = 0.0
    co2_deviation_kg: float = 0.0
    rebound_kwh: float = 0.0  # the change in electricity outside the window

    @property
    def specific_cost_per_kwh(self) -> float | None:
        return self.cost_deviation / self.energy_reduced_kwh if self.energy_reduced_kwh > 1e-6 else None

    def to_json(self) -> dict[str, float | None]:
        return {**vars(self), "specific_cost_per_kwh": self.specific_cost_per_kwh}


def electricity_to_restore_kwh(problem: Problem, missing_k: Value) -> Value:
    """What the pump would draw to make up for a tank that ends `missing_k` colder."""
    model = problem.model
    if model.tank is None:
        return 0.0 * missing_k
    cop = float(model.cop(model.tank.supply_c, problem.forecast.outdoor_c).mean())
    return missing_k * model.tank.capacity_kwh_per_k / cop


def missing_at_end_k(baseline: Plan, changed: Plan) -> float:
    if baseline.tank_c is None or changed.tank_c is None:
        return 0.0
    return float(baseline.tank_c[-1] - changed.tank_c[-1])


def compare(problem: Problem, baseline: Plan, changed: Plan, start: datetime, end: datetime) -> Indicators:
    """Heat missing from the tank at the end counts, or an event would look free for having emptied it."""
    model, forecast = problem.model, problem.forecast
    missing_k = missing_at_end_k(baseline, changed)
    worth_per_kwh = problem.terminal_per_kwh or replacement_cost(model, forecast)
    cost = changed.cost - baseline.cost + worth_per_kwh * problem.capacity_kwh_per_k * missing_k
    electricity_kwh = changed.total_kwh(changed.controlled_kw - baseline.controlled_kw)
    if baseline.home and changed.home:  # the objective counts what is left in every store
        cost = (changed.objective - changed.penalty) - (baseline.objective - baseline.penalty)
        electricity_kwh += baseline.home.left_kwh - changed.home.left_kwh
    gas_kwh = changed.total_kwh(changed.boiler_kw - baseline.boiler_kw) * model.gas_per_heat
    electricity_kwh += electricity_to_restore_kwh(problem, missing_k)
    co2_kg = model.co2_kg(electricity_kwh, gas_kwh)
    if changed.home:  # and it counts the weight on CO2, which is no money
        cost -= model.site.controller.co2_cost_per_kg * co2_kg
    reduced_kwh = float((baseline.controlled_kw - changed.controlled_kw) @ forecast.overlap_hours(start, end))
    return Indicators(
        cost_deviation=cost,
        energy_reduced_kwh=reduced_kwh,
        primary_energy_deviation_kwh=model.primary_energy_kwh(electricity_kwh, gas_kwh),
        co2_deviation_kg=co2_kg,
        rebound_kwh=electricity_kwh + reduced_kwh,
    )
