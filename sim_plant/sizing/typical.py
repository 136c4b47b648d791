"""One dwelling's typical days, step by step (Figures 7 and 8)."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from controller.core import instant, iso
from controller.errors import PlanningError
from sim_plant.sizing.cases import Case
from sim_plant.sizing.dwelling import Dwelling
from sim_plant.sizing.fleet import Fleet
from sim_plant.sizing.milp import solve_milp
from sim_plant.sizing.rows import Row
from sim_plant.sizing.search import size_dwelling
from sim_plant.sizing.settings import SizingSettings


def typical_number(fleet: Fleet) -> int:
    """As in the paper, a home of full-time workers, if there is one: the median by heat demand."""
    working = fleet.demands.column("occupancy") == "full-time"
    among = np.flatnonzero(working if working.any() else ~working)
    by_heat = among[fleet.demands.column("heat_kwh")[among].argsort(kind="stable")]
    return int(fleet.demands.numbers[by_heat[len(by_heat) // 2]])


def typical_days(dwelling: Dwelling, cases: Sequence[Case], settings: SizingSettings) -> Iterator[Row]:
    """For each case, the median day among those that absorb anything."""
    for case in cases:
        sized = size_dwelling(dwelling, case.requests(dwelling.timeline), settings)
        if not len(days := np.flatnonzero(sized.daily_absorbed_kwh)):
            continue
        by_energy = days[sized.daily_absorbed_kwh[days].argsort(kind="stable")]
        day = dwelling.on(int(by_energy[len(days) // 2]), settings.zone)
        requests, design = case.requests(day.timeline), sized.design
        try:
            dispatch = solve_milp(day, requests, settings, design, relaxed=True)
        except PlanningError:  # the search lets a design fall short by a few watt-hours a year
            design = replace(design, backup_kw=design.backup_kw + 1)
            dispatch = solve_milp(day, requests, settings, design, relaxed=True)
        columns = {"hot_water_kw": day.hot_water_kw, "space_heating_kw": day.space_heating_kw}
        columns |= dispatch.columns
        for step, start_s in enumerate(day.timeline.start_s.tolist()):
            values = {name: float(column[step]) for name, column in columns.items()}
            yield {"case": case.name, "dwelling": day.name, "time": iso(instant(start_s)), **values}
