"""What a change of plan costs and brings (D'Ettorre 2019, Eq. 18-20)."""

from dataclasses import dataclass
from datetime import datetime

from controller.problem import Plan, Problem, difference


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


def compare(problem: Problem, baseline: Plan, changed: Plan, start: datetime, end: datetime) -> Indicators:
    cost, electricity_kwh, gas_kwh = difference(problem, baseline, changed)
    reduced_kw = baseline.controlled_kw - changed.controlled_kw
    reduced_kwh = float(reduced_kw @ problem.forecast.overlap_hours(start, end))
    return Indicators(
        cost_deviation=cost,
        energy_reduced_kwh=reduced_kwh,
        primary_energy_deviation_kwh=problem.model.primary_energy_kwh(electricity_kwh, gas_kwh),
        co2_deviation_kg=problem.model.co2_kg(electricity_kwh, gas_kwh),
        rebound_kwh=electricity_kwh + reduced_kwh,
    )
