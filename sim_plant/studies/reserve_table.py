"""You et al.'s Table 3 as a whole: each reserve under each way of planning."""

from collections.abc import Sequence
from datetime import date, datetime
from functools import partial
from itertools import product
from typing import Any

from controller.errors import InputError
from controller.settings.site import Site
from sim_plant.batch.runner import LOCAL_CORES, Runner
from sim_plant.batch.tasks import Progress, Task, unheard
from sim_plant.scenarios.scenario import Scenario
from sim_plant.studies.reserve import Planning, run_reserve
from sim_plant.studies.variants import with_settings

RESERVES = ("none", "dynamic", "constant", "parabolic", "quantile")
PLANNINGS: tuple[Planning, ...] = ("day_ahead", "receding")
DAYS = 30

_FLEX_COLUMNS = ("cold_minutes", "exact_cold_minutes", "drop_k")
_RECEDING_WEIGHT = 30.0


def require_hot_water(site: Site) -> None:
    if not site.hot_water:
        raise InputError(
            "the reserve study needs a site with a tank and hot water, such as the munich preset; "
            "or add them, as with --set hot_water.litres_per_day=200"
        )


def papers_month(days: Sequence[date]) -> Sequence[date]:
    """The first 1 to 30 January among the days, or else their first 30."""
    januaries = (n for n, day in enumerate(days) if (day.month, day.day) == (1, 1) and n + DAYS <= len(days))
    first = next(januaries, 0)
    return days[first : first + DAYS]


def run_reserve_table(
    site: Site,
    scenario: Scenario,
    start: datetime,
    end: datetime,
    reserves: Sequence[str] = RESERVES,
    plannings: Sequence[Planning] = PLANNINGS,
    offer_seed: int | None = 0,
    runner: Runner = LOCAL_CORES,
    on_progress: Progress = unheard,
) -> list[dict[str, Any]]:
    """The `flex_` columns come from a second run that accepts offers; without `offer_seed` they are None."""
    require_hot_water(site)
    seeds = [None] if offer_seed is None else [None, offer_seed]
    tasks = {}
    for planning, reserve, seed in product(plannings, reserves, seeds):
        variant = with_settings(site, "hot_water", reserve=reserve)
        run = partial(run_reserve, variant, scenario, start, end, planning, seed)
        tasks[planning, reserve, seed] = Task(run, _RECEDING_WEIGHT if planning == "receding" else 1.0)
    results = dict(zip(tasks, runner.run_all(list(tasks.values()), on_progress), strict=True))
    rows = []
    for planning, reserve in product(plannings, reserves):
        plain = vars(results[planning, reserve, None])
        with_offers = {} if offer_seed is None else vars(results[planning, reserve, offer_seed])
        flex = {f"flex_{name}": with_offers.get(name) for name in _FLEX_COLUMNS}
        rows.append({"planning": planning, "reserve": reserve, **plain, **flex})
    return rows
