"""Eq. 1-20 as one plain MILP on HiGHS. It is the reference for the fast search, and draws typical days."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from controller.core import Flags, Floats, Indices, floats
from controller.errors import PlanningError
from sim_plant.sizing.design import Design, boiler_cost_per_kwh
from sim_plant.sizing.dwelling import STEP_HOURS, Dwelling
from sim_plant.sizing.settings import SizingSettings


@dataclass(frozen=True, eq=False)
class Dispatch:
    annual_cost: float
    design: Design
    columns: dict[str, Floats]  # by step, and summed over hot water and space heating


class _Program:
    """Variables and rows are added an array at a time."""

    def __init__(self) -> None:
        self._columns: list[Floats] = []  # cost, bounds, and whether it is whole
        self._entries: list[Floats] = []  # row, column and factor
        self._bounds: list[Floats] = []

    def variables(
        self, shape: Any, most: Any, cost: Any = 0.0, whole: bool = False, least: Any = 0
    ) -> Indices:
        first = sum(block.shape[1] for block in self._columns)
        self._columns.append(floats([np.broadcast_to(v, shape).ravel() for v in (cost, least, most, whole)]))
        return np.arange(first, first + self._columns[-1].shape[1], dtype=np.intp).reshape(shape)

    def require(self, least: Any, most: Any, *terms: tuple[Any, Any]) -> None:
        """`least <= sum(factor * variable) <= most`, for each element of the terms' common shape."""
        shape = np.broadcast_shapes(*(np.shape(variable) for _, variable in terms))
        rows = sum(block.shape[1] for block in self._bounds) + np.arange(int(np.prod(shape))).reshape(shape)
        self._bounds.append(floats([np.broadcast_to(bound, shape).ravel() for bound in (least, most)]))
        for factor, variable in terms:
            self._entries.append(
                floats([np.broadcast_to(v, shape).ravel() for v in (rows, variable, factor)])
            )

    def solve(self, gap: float) -> tuple[float, Floats]:
        import casadi

        (cost, least, most, whole) = np.hstack(self._columns)
        (low, high) = np.hstack(self._bounds)
        entries = np.hstack(self._entries)
        rows, columns, factors = entries[:, entries[2] != 0]
        places = (part.astype(int).tolist() for part in (rows, columns))
        matrix = casadi.DM.triplet(*places, casadi.DM(factors), len(low), len(cost))
        highs = {"output_flag": False, "mip_rel_gap": gap}
        options = {"discrete": whole.astype(bool).tolist(), "error_on_fail": False, "highs": highs}
        solver = casadi.conic("sizing", "highs", {"a": matrix.sparsity()}, options)
        found = solver(g=cost, a=matrix, lba=low, uba=high, lbx=least, ubx=most)
        if not solver.stats()["success"]:
            raise PlanningError(f"the sizing MILP ended as {solver.stats()['return_status']}")
        return float(found["cost"]), floats(found["x"]).ravel()


def solve_milp(
    dwelling: Dwelling,
    requests: Flags,
    settings: SizingSettings,
    fixed: Design | None = None,
    gap: float = 1e-4,
    relaxed: bool = False,
) -> Dispatch:
    """With `fixed`, only the operation is chosen. Arrays of two rows are hot water's and space heating's.

    `relaxed` frees each step's switches. That is much faster, and costs the same: the pump has no lowest
    output, and filling a store while emptying it only loses heat.
    """
    program = _Program()
    line, store, pumps = dwelling.timeline, settings.store, settings.heat_pump
    models = (fixed.pump,) if fixed and fixed.pump else pumps.models
    annuity, hours = settings.finance.annuity_factor, STEP_HOURS * line.per_year
    demand_kw = floats([dwelling.hot_water_kw, dwelling.space_heating_kw])
    shape = demand_kw.shape
    peak_kw = dwelling.heat_kw.max()
    prices = dwelling.import_prices(settings)
    sizes_kw = floats([m.heat_kw for m in models])
    cops = floats([pumps.cop_of(m) for m in models])
    most_backup_kw = fixed.backup_kw if fixed else dwelling.most_backup_kw(settings)
    most_kwh = floats(
        [[fixed.hot_water_store_kwh], [fixed.space_heating_store_kwh]] if fixed else store.max_kwh
    )
    most_kw = max(sizes_kw.max() + most_backup_kw, peak_kw)

    # Eq. 1-5: sizes, flows and their costs. The boiler is off during requests, and all else outside them.
    bought = program.variables(len(models), 1, annuity * sizes_kw * [m.cost_per_kw for m in models], True)
    rating = program.variables((), most_backup_kw, annuity * settings.backup.cost_per_kw, True)
    least_kwh = most_kwh if fixed else 0.0
    capacity = program.variables((2, 1), most_kwh, annuity * store.cost_per_kwh, least=least_kwh)
    boiler = program.variables(shape, peak_kw * ~requests, hours * boiler_cost_per_kwh(settings))
    pump_costs = hours * (prices / cops[:, None, None] + pumps.maintenance_per_kwh)
    pump = program.variables((len(models), *shape), most_kw * requests, pump_costs)
    backup = program.variables(shape, most_kw * requests, hours * prices)
    into = program.variables(shape, most_kw * requests)
    out = program.variables(shape, most_kw * requests, hours * store.maintenance_per_kwh)
    stored = program.variables(shape, most_kwh)
    running = program.variables((len(models), shape[1]), requests, whole=not relaxed)
    emptying = program.variables(shape, requests, whole=not relaxed)

    sources = [(1, boiler), *((1, heat) for heat in pump), (1, backup)]
    program.require(demand_kw, demand_kw, *sources, (1, out), (-1, into))  # Eq. 7-8
    program.require(-np.inf, 0, (1, pump[:, 0]), (1, pump[:, 1]), (-sizes_kw[:, None], running))  # Eq. 10-12
    program.require(-np.inf, 0, (1, running), (-1, bought[:, None]))  # Eq. 13
    needed = bool(dwelling.heat_kw[requests].any())
    program.require(needed, needed, *((1, model) for model in bought))
    program.require(-np.inf, 0, (1, backup[0]), (1, backup[1]), (-1, rating))
    program.require(-np.inf, 0, (1, out), (-most_kw, emptying))  # Eq. 14
    program.require(-np.inf, most_kw, (1, into), (most_kw, emptying))  # Eq. 15
    opens = np.diff(line.day, prepend=-1) > 0
    program.require(  # Eq. 17-18
        0,
        0,
        (-1, stored),
        (~opens, np.roll(stored, 1, axis=1)),
        (store.midnight_charge * opens - store.loss_per_day / 24 * STEP_HOURS * requests, capacity),
        (STEP_HOURS * store.charge_efficiency, into),
        (-STEP_HOURS / store.discharge_efficiency, out),
    )
    program.require(-np.inf, 0, (1, stored), (-1, capacity))
    program.require(0, 0, (1, stored[:, np.roll(opens, -1)]), (-store.midnight_charge, capacity))  # Eq. 19-20

    cost, x = program.solve(gap)
    cost += annuity * settings.boiler.cost_per_kw * peak_kw + hours * (prices * dwelling.electricity_kw).sum()
    chosen = models[int(x[bought].argmax())] if needed else None
    columns = {
        "boiler_kw": x[boiler].sum(axis=0),
        "pump_kw": x[pump].sum(axis=(0, 1)),
        "backup_kw": x[backup].sum(axis=0),
        "from_store_kw": x[out].sum(axis=0),
        "absorbed_kw": (x[pump] / cops[:, None, None]).sum(axis=(0, 1)) + x[backup].sum(axis=0),
        "stored_kwh": x[stored].sum(axis=0),  # at the step's end
    }
    design = Design(chosen, round(float(x[rating])), *x[capacity].ravel().tolist())
    return Dispatch(float(cost), design, columns)
