"""The snapshot in Prometheus's text format. docs/dashboard.md lists the metrics."""

from collections.abc import Mapping
from typing import get_args

from controller.core import Mode
from controller.settings.site import Site
from controller.supervision.fallback import PLANNED, Level
from heatflex.dashboard.health import health
from heatflex.dashboard.present import price_now
from heatflex.dashboard.snapshot import Snapshot

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"


class _Page:
    def __init__(self, site_id: str) -> None:
        self._site_id, self.lines = site_id, list[str]()

    def add(self, name: str, meaning: str, value: float | None) -> None:
        self.add_each(name, meaning, "", {} if value is None else {"": value})

    def add_each(self, name: str, meaning: str, label: str, values: Mapping[str, float]) -> None:
        """What is not known is left out."""
        if values:
            kind = "counter" if name.endswith("_total") else "gauge"
            self.lines += [f"# HELP heatflex_{name} {meaning}", f"# TYPE heatflex_{name} {kind}"]
        for key, value in values.items():
            escaped = key.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n")
            more = f',{label}="{escaped}"' if label else ""
            self.lines.append(f'heatflex_{name}{{site="{self._site_id}"{more}}} {float(value)!r}')


def metrics(site: Site, snapshot: Snapshot, status: str, version: str) -> str:
    page, state, plan = _Page(site.site.id), snapshot.state, snapshot.memory.plan
    page.add_each("info", "The release.", "version", {version: 1})
    page.add("healthy", "1 while control cycles complete.", status == "ok")
    working = {row["name"]: row["status"] == "ok" for row in health(site, snapshot)}
    page.add_each("input_ok", "1 for each input or part that works.", "input", working)
    if state:
        levels = {level: level == state.level for level in get_args(Level)}
        modes = {mode: mode == state.wishes.mode for mode in get_args(Mode)}
        heat = {"heat_pump": state.heat.pump_kw, "boiler": state.heat.boiler_kw} if state.heat else {}
        page.add("cycle_timestamp_seconds", "When the last cycle ran.", state.time.timestamp())
        page.add("mpc", "1 while a current plan is followed.", state.level in PLANNED)
        page.add_each("level", "1 for the level of control.", "level", levels)
        page.add_each("mode", "1 for the mode.", "mode", modes)
        page.add_each("reading", "Each fresh reading, in the unit of its name.", "input", state.readings)
        page.add_each(
            "setpoint_kw", "The heat that is commanded, or would be in shadow mode.", "device", heat
        )
        page.add("price_per_kwh", "The retail price of electricity.", price_now(site, snapshot))
        page.add("pump_starts_total", "Starts of the pump.", state.pump.starts)
        page.add("cost", "The cost so far; it falls while prices are negative.", state.account.cost)
        page.add(
            "saving_estimate", "The saving so far, against the devices' own controls.", state.account.saving
        )
        page.add(
            "shadow_saving_estimate",
            "What control would have saved in shadow mode.",
            state.account.shadow_saving,
        )
        page.add("commitments", "Events and accepted offers to come.", len(snapshot.memory.commitments))
    if plan:
        page.add("plan_cost", "The cost of the latest plan.", plan.cost)
        page.add("plan_shortfall_kwh", "The heat that the latest plan cannot give.", plan.shortfall_kwh)
        page.add("solve_seconds", "How long the latest plan took to solve.", plan.solve_seconds)
    if snapshot.book:
        page.add("offers", "Offers in the latest table.", len(snapshot.book.offers))
    return "\n".join(page.lines) + "\n"
