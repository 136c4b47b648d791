"""A season in closed loop, and its figures."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from controller.accounting.peak_meter import Closed
from controller.core import DAY_S, HOUR_S, iso
from controller.forecast.peak import peak_tariff
from controller.plant.model import PlantModel
from controller.report import Report
from controller.settings.site import Site
from controller.supervision.fallback import DEGRADED
from sim_plant.closed_loop import ClosedLoop, Setup, Tick
from sim_plant.commands import Told, step_commands
from sim_plant.peak_bill import PeakBill
from sim_plant.plant.figures import part_figures
from sim_plant.plant.flows import Flows
from sim_plant.plant.plant import SimulatedPlant
from sim_plant.scenarios.scenario import Scenario

_COMPARED = (
    "cost",
    "electricity_kwh",
    "gas_kwh",
    "import_kwh",
    "export_kwh",
    "peak_kw",
    "co2_kg",
    "starts",
    "unmet_heat_kwh",
    "discomfort_kelvin_hours",
    "mean_room_c",
    "mean_comfort_room_c",
    "cold_minutes_per_day",
    "car_shortfall_kwh",
    "stored_heat_change_kwh",
    "stored_electricity_change_kwh",
)


@dataclass(frozen=True)
class ReplayStep:
    """What the plant really did in one step."""

    start: datetime
    hours: float
    outdoor_c: float
    price: float
    flows: Flows
    cost: float
    tank_c: float | None  # at the end
    level: str  # a degraded one, if any part of the step had one
    max_electric_kw: float | None
    parts: Mapping[str, float]  # the other parts' mean powers, and their levels at the end
    irradiance_w_m2: float
    heat_cost: float
    billing: Mapping[str, float]  # what the bill needs beside `price`
    peak: Closed | None = None  # under a charge on it, which `cost` holds
    commands: Mapping[str, Told] = field(default_factory=dict)  # to devices that take no power

    def to_row(self) -> dict[str, Any]:
        flows = self.flows
        powers = {
            "heat_demand_kw": flows.demand_kwh,
            "heat_pump_kw": flows.heat_pump_kwh,
            "boiler_kw": flows.boiler_kwh,
            "electric_kw": flows.electricity_kwh,
            "gas_kw": flows.gas_kwh,
            "unmet_kw": flows.unmet_kwh,
            "hot_water_kw": flows.hot_water_kwh,
            "tank_loss_kw": flows.lost_kwh,
        }
        row = {
            "time": iso(self.start),
            "outdoor_c": self.outdoor_c,
            "price": self.price,
            **{name: energy_kwh / self.hours for name, energy_kwh in powers.items()},
            "tank_c": self.tank_c,
            "cost": self.cost,
            "max_electric_kw": self.max_electric_kw,
            "control": self.level,
        }
        if self.parts:
            row |= {**self.parts, "irradiance_w_m2": self.irradiance_w_m2, "heat_cost": self.heat_cost}
        row |= self.billing
        if self.peak:
            row |= {"peak_kw": self.peak.highest_kw, "peak_charge": self.peak.charge}
        if "room_c" in self.parts:
            row["flow_c"] = flows.flow_c_hours / self.hours
        return row | dict(self.commands)


@dataclass
class Replay:
    site: Site
    scenario: Scenario
    setup: Setup
    start: datetime
    end: datetime
    steps: list[ReplayStep] = field(default_factory=list)
    deliveries: list[dict[str, Any]] = field(default_factory=list)  # one report for each event
    stored_kwh: float = 0.0  # the change over the replay
    solve_seconds: float = 0.0
    plans: int = 0
    refinements_failed: int = 0
    faults: dict[str, int] = field(default_factory=dict)
    devices: dict[str, dict[str, float]] = field(default_factory=dict)  # the use of those that take signals
    total: Flows = field(default_factory=Flows)
    parts: dict[str, Any] = field(default_factory=dict)  # their figures
    gained: dict[str, float] = field(default_factory=dict)  # the change in each store's state
    first_disinfect_by: datetime | None = None  # at the start
    disinfect_by: datetime | None = None  # at the end
    baseline: "Replay | None" = None  # the devices' own controls, if they have been run beside it
    hindsight: dict[str, Any] | None = None  # if it has been measured against the optimum

    def summary(self) -> dict[str, Any]:
        model = PlantModel(self.site)
        total = self.total
        backup_kwh = total.boiler_kwh + total.immersion_kwh
        made_kwh = total.heat_pump_kwh + backup_kwh + total.gained_kwh
        served_kwh = total.demand_kwh - total.unmet_kwh
        used_kwh = served_kwh - total.emitted_kwh + total.escaped_kwh + total.lost_kwh + self.stored_kwh
        fallbacks = sum(step.level in DEGRADED for step in self.steps)
        return {
            "site": self.site.site.id,
            "data": self.scenario.label,
            "synthetic": self.scenario.synthetic,
            "start": iso(self.start),
            "end": iso(self.end),
            "controller": self.setup.controller,
            "foresight": self.setup.foresight,
            "plant": self.setup.plant,
            "pump": self.setup.pump,
            "controls": self.setup.controls,
            "strength": self.setup.strength,
            "valves_c": self.setup.valves_c if self.setup.valves_c != math.inf else "none",
            "meters": list(self.setup.meters),
            "seed": self.setup.seed,
            "currency": self.site.site.currency,
            "cost": sum(step.cost for step in self.steps),
            "heat_demand_kwh": total.demand_kwh,
            "heat_pump_kwh": total.heat_pump_kwh,
            "boiler_kwh": total.boiler_kwh,
            "heat_pump_share": max(1 - backup_kwh / served_kwh, 0.0) if served_kwh > 0 else 0.0,
            "electricity_kwh": total.heating_electricity_kwh,
            "gas_kwh": total.gas_kwh,
            "primary_energy_kwh": model.primary_energy_kwh(total.import_kwh, total.gas_kwh),
            "co2_kg": model.co2_kg(total.import_kwh, total.gas_kwh),
            "unmet_heat_kwh": total.unmet_kwh,
            "discomfort_kelvin_hours": total.discomfort_kelvin_hours,
            "tank_loss_kwh": total.lost_kwh,
            "stored_heat_change_kwh": self.stored_kwh,
            "energy_balance_error_kwh": made_kwh - used_kwh,
            "starts": total.starts,
            "hot_water_kwh": total.hot_water_kwh,
            "cold_minutes_per_day": total.cold_minutes / ((self.end - self.start).total_seconds() / DAY_S),
            "steps": len(self.steps),
            "fallback_steps": fallbacks if self.setup.controller == "mpc" else 0,
            "plans": self.plans,
            "refinements_failed": self.refinements_failed,
            "solve_seconds": self.solve_seconds,
            "events": len(self.deliveries),
            "event_energy_reduced_kwh": sum(report["delivered_kwh"] for report in self.deliveries),
            "faults": self.faults,
            "devices": self.devices,
            "heat_cost": sum(step.heat_cost for step in self.steps),
            **self.parts,
            **({"baseline": _compared(self.baseline.summary())} if self.baseline else {}),
            **({"hindsight": self.hindsight} if self.hindsight else {}),
        }


def _compared(summary: dict[str, Any]) -> dict[str, Any]:
    return {key: summary[key] for key in _COMPARED if key in summary}


def run_replay(
    site: Site,
    scenario: Scenario,
    start: datetime,
    end: datetime,
    setup: Setup | None = None,
    on_progress: Callable[[float], None] | None = None,
    plant_site: Site | None = None,
    on_report: Callable[[Report], None] | None = None,
) -> Replay:
    """`on_progress` hears the share that is done after each step, and `on_report` every cycle's report.

    With `plant_site`, the plant is that site, while the controller believes `site`.
    """
    replay = Replay(site, scenario, setup or Setup(), start, end)
    loop = ClosedLoop(site, scenario, replay.setup, start, plant_site=plant_site)
    plant = loop.plant
    while loop.now < start:
        if report := loop.tick(start).report:
            replay.first_disinfect_by = replay.disinfect_by = report.state.estimates.disinfect_by
    stored_kwh, charge_kwh = plant.stored_kwh, plant.stored_electricity_kwh
    first, ticks = store_states(plant), []
    peak_bill = PeakBill(site, tariff) if (tariff := peak_tariff(site)) else None
    while loop.now < end:
        ticks.append(loop.tick(end))
        if report := ticks[-1].report:
            if on_report:
                on_report(report)
            replay.deliveries += report.results
            replay.disinfect_by = report.state.estimates.disinfect_by
            replay.first_disinfect_by = replay.first_disinfect_by or replay.disinfect_by
            if plan := report.plan:
                replay.plans += 1
                replay.solve_seconds += plan.solve_seconds
                replay.refinements_failed += plan.refinement == "failed"
        if loop.now.timestamp() % site.step_s == 0 or loop.now == end:
            replay.steps.append(
                _step(loop, ticks, peak_bill.add(ticks, loop.now == end) if peak_bill else None)
            )
            ticks = []
            if on_progress:
                on_progress((loop.now - start) / (end - start))
    replay.total = sum((step.flows for step in replay.steps), Flows())
    replay.stored_kwh = plant.stored_kwh - stored_kwh
    replay.gained = {key: value - first[key] for key, value in store_states(plant).items()}
    replay.faults = dict(loop.faults.counts)
    replay.devices = {role: dict(vars(gate.tally)) for role, gate in plant.gates.items()}
    hours = (end - start).total_seconds() / HOUR_S
    replay.parts = part_figures(plant, replay.total, plant.stored_electricity_kwh - charge_kwh, hours)
    if peak_bill:
        replay.parts |= peak_bill.to_json()
    return replay


def replay_with_baseline(
    site: Site,
    scenario: Scenario,
    start: datetime,
    end: datetime,
    setup: Setup,
    on_progress: Callable[[float], None] = lambda _: None,
) -> Replay:
    span = site, scenario, start, end
    replay = run_replay(*span, setup, lambda done: on_progress(0.75 * done))
    replay.baseline = run_replay(*span, setup.baseline, lambda done: on_progress(0.75 + 0.25 * done))
    return replay


def store_states(plant: SimulatedPlant) -> dict[str, float]:
    """Under the keys of the components' states, but for the building, whose nodes differ by plant."""
    heat = plant.heat
    states = {key: level for key, level in plant.levels().items() if key.endswith("_percent")}
    if plant.site.building.mass:
        states["house_kwh"] = heat.house.stored_kwh
    if heat.tank:
        states["tank_c"] = heat.tank.mean_c
    if heat.cylinder:
        states["cylinder_c"] = heat.cylinder.store.mean_c
    return states


def _step(loop: ClosedLoop, ticks: Sequence[Tick], peak: Closed | None) -> ReplayStep:
    length = ticks[-1].end - ticks[0].start
    hours = length.total_seconds() / HOUR_S
    shares = [((tick.end - tick.start) / length, tick) for tick in ticks]
    flows = sum((tick.flows for tick in ticks[1:]), ticks[0].flows)
    gas_cost = flows.gas_kwh * loop.model.site.tariff.gas_price
    levels = [tick.report.state.level if tick.report else "handed_back" for tick in ticks]
    return ReplayStep(
        start=ticks[0].start,
        hours=hours,
        outdoor_c=sum(share * tick.outdoor_c for share, tick in shares),
        price=sum(share * tick.price for share, tick in shares),
        flows=flows,
        cost=sum(tick.cost for tick in ticks) + (peak.charge if peak else 0.0),
        tank_c=loop.plant.tank_c,
        level=next((level for level in levels if level in DEGRADED), levels[0]),
        max_electric_kw=ticks[0].report.state.max_electric_kw if ticks[0].report else None,
        parts=loop.plant.powers_kw(flows, hours) | loop.plant.levels(),
        irradiance_w_m2=sum(share * tick.irradiance_w_m2 for share, tick in shares),
        heat_cost=gas_cost
        + sum(tick.rates.heat_pump_price * tick.flows.heating_electricity_kwh for tick in ticks),
        billing=_billing(loop.model.site, shares, flows.heat_pump_import_kwh / hours),
        peak=peak,
        commands=step_commands(loop.model, ticks),
    )


def _billing(
    site: Site, shares: Sequence[tuple[float, Tick]], heat_pump_import_kw: float
) -> dict[str, float]:
    found = {}
    if site.household:
        found["export_price"] = sum(share * tick.rates.export_price for share, tick in shares)
    if site.tariff.heat_pump:
        found["heat_pump_price"] = sum(share * tick.rates.heat_pump_price for share, tick in shares)
        found["heat_pump_import_kw"] = heat_pump_import_kw
    return found
