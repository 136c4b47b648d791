"""What a cycle adds to the history, in InfluxDB's line protocol. docs/history.md lists the series."""

from collections.abc import Mapping
from datetime import datetime
from typing import get_args

from influxdb_client import Point, WritePrecision

from controller.accounting.ledger import StepRecord
from controller.core import HOUR_S, instant
from controller.plant.catalogue import KINDS, QUANTITIES
from controller.plant.command_log import SIGNAL_LEVELS, as_number
from controller.problem import Plan
from controller.report import State
from controller.supervision.fallback import PLANNED, Level

_PLAN_FIELDS = ("heat_pump_kw", "boiler_kw", "electric_kw", "tank_c", "heat_demand_kw", "price", "estimated")
_PART_FIELDS = tuple(key for kind in KINDS for key in kind.columns)


def _line(measurement: str, site_id: str, time: datetime, values: Mapping[str, float | None]) -> list[str]:
    """Every field is a float: some servers drop text, and none lets a field change its type."""
    point = Point(measurement).tag("site", site_id).time(time, WritePrecision.S)
    for name, value in values.items():
        point.field(name, None if value is None else float(value))
    return [line] if (line := point.to_line_protocol()) else []


def state_lines(site_id: str, state: State) -> list[str]:
    control: dict[str, float] = {
        "mpc": state.level in PLANNED,
        "level": get_args(Level).index(state.level),
        "shadow": state.wishes.mode == "shadow",
        "problems": len(state.problems),
        "pump_starts": state.pump.starts,
    }
    if due := state.estimates.disinfect_by:
        control["legionella_due_hours"] = (due - state.time).total_seconds() / HOUR_S
    lines = _line("readings", site_id, state.time, state.measured)
    lines += _line("control", site_id, state.time, control)
    setpoints = {each.key: state.value_of(each) for each in QUANTITIES if each.role == "setpoint"}
    if heat := state.heat:
        setpoints |= {"heat_pump_kw": heat.pump_kw, "boiler_kw": heat.boiler_kw}
        setpoints["max_electric_kw"] = state.max_electric_kw
    setpoints |= {key: as_number(command) for key, command in state.commands.items()}
    lines += _line("setpoints", site_id, state.time, setpoints)
    if estimate := state.estimates.estimate:
        estimated = {"room_c": estimate.room_c, "mass_c": estimate.mass_c, "heat_bias_kw": estimate.bias_kw}
        lines += _line("estimate", site_id, state.time, estimated)
    return lines


def plan_lines(site_id: str, plan: Plan, now: datetime) -> list[str]:
    """Each plan overwrites the last one's steps, so the series holds the newest view of every step."""
    solver = {
        "seconds": plan.solve_seconds,
        "refined": plan.refinement == "succeeded",
        "refinement_failed": plan.refinement == "failed",
        "plan_cost": plan.cost,
        "shortfall_kwh": plan.shortfall_kwh,
    }
    lines = _line("solver", site_id, now, solver)
    names = (*_PLAN_FIELDS, *_PART_FIELDS, "legionella", "export_price")
    for start_s, step in zip(plan.forecast.edges_s.tolist(), plan.to_json()["steps"], strict=False):
        values = {name: step.get(name) for name in names} | {"signal": SIGNAL_LEVELS.get(step.get("signal"))}
        lines += _line("plan", site_id, instant(start_s), values)
    return lines


def rejection_line(site_id: str) -> str:
    """Without a time, so that no server can find it too old."""
    return str(Point("export").tag("site", site_id).field("rejected", 1.0).to_line_protocol())


def record_lines(site_id: str, record: StepRecord) -> list[str]:
    values = {name: value for name, value in vars(record).items() if name not in ("start", "level")}
    return _line("step", site_id, record.start, values)
