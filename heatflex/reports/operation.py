"""How a plant ran, step by step, from a replay or from a plan."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from controller.core import instant
from controller.problem import Plan
from controller.settings.site import Site
from heatflex.reports.document import Row, values
from heatflex.reports.plots import Json, area, axis, chart, line, local_times, steps
from sim_plant.replay import ReplayStep


@dataclass(frozen=True)
class Operation:
    site: Site
    edges: Sequence[str]  # local times, one more than the rows
    rows: Sequence[Row]

    @classmethod
    def of_steps(cls, site: Site, run: Sequence[ReplayStep]) -> Operation:
        edges = [*(step.start for step in run), run[-1].start + timedelta(hours=run[-1].hours)]
        return cls(site, local_times(edges, site.zone), [_completed(site, step.to_row()) for step in run])

    @classmethod
    def of_plan(cls, site: Site, plan: Plan) -> Operation:
        edges = local_times(map(instant, plan.forecast.edges_s.tolist()), site.zone)
        rows = [{**row, "unmet_kw": row.pop("shortfall_kw")} for row in plan.to_json()["steps"]]
        return cls(site, edges, [_completed(site, row) for row in rows])

    def column(self, key: str) -> list[Any]:
        return values(self.rows, key)

    def load_share(self, with_charge: bool = False, **layout: Any) -> Json:
        """Who serves the load. With a tank, the pump's own output is a line."""
        tank = self.site.tank
        name = "From the tank" if tank else "Heat pump"
        name += " and cylinder" if self.site.cylinder else ""
        traces = [area(name, "pump", self.edges, self.column("served_kw"))]
        if self.site.boiler:
            traces.append(area("Boiler", "boiler", self.edges, self.column("boiler_kw")))
        if any(self.column("unmet_kw")):
            traces.append(area("Unmet", "alert", self.edges, self.column("unmet_kw")))
        if tank:
            traces.append(steps("Heat pump", "ink", self.edges, self.column("heat_pump_kw"), width=1.0))
        if tank and with_charge:
            return chart([*traces, self._charge(yaxis="y2")], axis("Heat, kW"), _charge_axis(), **layout)
        return chart(traces, axis("Heat, kW"), **layout)

    def tank_balance(self) -> Json:
        net_kw = [row["heat_pump_kw"] - row["served_kw"] for row in self.rows]
        charging = area("Charging", "pump", self.edges, (max(kw, 0.0) for kw in net_kw), "in")
        discharging = area("Discharging", "tank", self.edges, (min(kw, 0.0) for kw in net_kw), "out")
        return chart([charging, discharging], axis("Net heat into the tank, kW"))

    def charge_and_price(self) -> Json:
        price = steps("Electricity price", "price", self.edges, self.column("price"), yaxis="y2")
        return chart([self._charge(), price], _charge_axis(), axis(f"{self.site.site.currency}/kWh"))

    def _charge(self, **more: Any) -> Json:
        percent = (100 * charge for charge in self.column("state_of_charge"))
        return line("State of charge", "tank", self.edges[1:], percent, **more)


def _charge_axis() -> Json:
    return axis("State of charge, %", rangemode="tozero")


def _completed(site: Site, row: Row) -> Row:
    """The charge is 0 at the supply temperature and 1 at the maximum, at the step's end."""
    tank = site.tank
    return {
        **row,
        "served_kw": max(row["heat_demand_kw"] - row["boiler_kw"] - row["unmet_kw"], 0.0),
        "state_of_charge": (row["tank_c"] - tank.supply_c) / (tank.max_c - tank.supply_c) if tank else None,
    }
