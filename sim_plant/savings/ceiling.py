"""What hindsight could save in a block: as the site is, with a timed fee, and with a wider band."""

from dataclasses import dataclass, field, replace
from datetime import timedelta

import numpy as np

from controller.core import DAY_S, HOUR_S, Floats, floats
from controller.errors import InputError
from controller.learning.quantities import with_values
from controller.plant.legionella import FIRST_DUE
from controller.plant.model import PlantModel
from controller.settings.daily_hours import utc_offsets_s
from controller.settings.site import Site
from sim_plant.batch.tasks import Progress, unheard
from sim_plant.closed_loop import RunIn, Setup
from sim_plant.hindsight.optimum import optimum
from sim_plant.hindsight.period import Period, StoreValues
from sim_plant.replay import Replay, run_replay
from sim_plant.savings.account import net_cost
from sim_plant.savings.sample import Block
from sim_plant.scenarios.scenario import Scenario
from sim_plant.studies.variants import with_settings

# A timed fee, as shares of the mean price. It leaves that mean as it is.
NIGHT_HOURS, NIGHT_SHARE = (0, 6), -0.2
EVENING_HOURS, EVENING_SHARE = (17, 21), 0.3
_WIDER_ROOM_K, _HOTTER_TANK_K = 2.0, 5.0
_RUN_IN = timedelta(days=1)


@dataclass(frozen=True)
class Ceiling:
    values: StoreValues
    possible: float | None = None  # on the ideal plant, against the controls as set; None without an optimum
    gains: dict[str, float] = field(default_factory=dict)  # what each change adds to that, if they were tried


def wider_band(site: Site) -> dict[str, float]:
    """Settings that give the plan more room, and make no heating hour colder."""
    if mass := site.building.mass:
        return {
            "building.mass.comfort.max_c": min(mass.comfort.max_c + _WIDER_ROOM_K, 30.0),
            "building.mass.comfort.setback_c": max(mass.comfort.setback_c - _WIDER_ROOM_K, 5.0),
        }
    return {"tank.max_c": min(site.tank.max_c + _HOTTER_TANK_K, 95.0)} if site.tank else {}


def ceiling_of(
    site: Site,
    scenario: Scenario,
    block: Block,
    setup: Setup,
    tries_changes: bool,
    on_progress: Progress = unheard,
) -> Ceiling:
    """A sampled block has no legionella cycle, as an optimum would begin each with one, and gain by it."""
    model, ideal = PlantModel(site), Setup("thermostat", seed=setup.seed, tank_c=setup.tank_c)
    span = scenario, block.start - (_RUN_IN if block.run_in else timedelta(0)), block.end
    if block.run_in:
        ideal = replace(ideal, run_in=RunIn(timedelta(0), _RUN_IN), lean=True)
        site = with_settings(site, "cylinder", legionella=None) if site.cylinder else site
    period = Period.of(site, *span, setup.tank_c)
    values = replace(period.store_values, per_s=period.clock_value_per_s(model))
    rival = run_replay(site, scenario, block.start, block.end, ideal, lambda done: on_progress(done / 2))
    try:
        least, gains = _least_cost(block, values, period), {}
        if tries_changes:
            timed = _least_cost(block, values, _with_timed_fee(period))
            gains["tariff"] = least - timed + _timed_fee_paid(period, rival)
        if tries_changes and (settings := wider_band(site)):
            wider = Period.of(with_values(site, settings), *span, setup.tank_c)
            wider = replace(wider, unit_values=period.unit_values)
            gains["comfort_band"] = least - _least_cost(block, values, wider)
    except InputError:
        return Ceiling(values)
    return Ceiling(values, net_cost(block, values, rival) - least, gains)


def _least_cost(block: Block, values: StoreValues, period: Period) -> float:
    """The optimum's net cost, in the block's part of the period."""
    best, edges_s = optimum(period), period.forecast.edges_s
    course, first = best.course, int(edges_s.searchsorted(block.start.timestamp()))
    start = {key: course[key].item(first - 1) for key in period.start} if first else period.start
    gained = {key: course[key].item(-1) - level for key, level in start.items()}
    due_s = period.disinfect_by_s
    put_off_s = 0.0 if due_s is None else due_s - edges_s[-1] - FIRST_DUE.total_seconds()
    peak_charge = best.cost - course["cost"].sum()
    if block.peak_months is not None:
        zone = period.model.site.zone
        months = {moment.astimezone(zone).month for moment in (period.forecast.start, block.end - _RUN_IN)}
        peak_charge *= block.peak_months / len(months)
    return float(course["cost"][first:].sum() + peak_charge - values.of(gained, put_off_s))


def _timed_fee(period: Period, times_s: Floats) -> Floats:
    hour = (times_s + utc_offsets_s(times_s, period.model.site.zone)) % DAY_S / HOUR_S
    night, evening = ((first <= hour) & (hour < stop) for first, stop in (NIGHT_HOURS, EVENING_HOURS))
    mean_price = abs(float(np.average(period.forecast.price, weights=period.forecast.hours)))
    return floats(mean_price * (NIGHT_SHARE * night + EVENING_SHARE * evening))


def _with_timed_fee(period: Period) -> Period:
    forecast = period.forecast
    fee = _timed_fee(period, forecast.edges_s[:-1])
    if "heat_pump_price" in forecast.columns:
        forecast = forecast.adding(heat_pump_price=forecast.heat_pump_price + fee)
    return replace(period, forecast=replace(forecast, price=forecast.price + fee))


def _timed_fee_paid(period: Period, rival: Replay) -> float:
    """The own controls know no prices, so they draw the same."""
    fee = _timed_fee(period, floats([step.start.timestamp() for step in rival.steps]))
    return float(fee @ floats([step.flows.import_kwh for step in rival.steps]))
