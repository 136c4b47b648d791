"""Plans and offers for a pump that keeps its own thermostat."""

from dataclasses import replace
from datetime import timedelta
from itertools import groupby, pairwise, product

import numpy as np
import pytest

from controller.plant.command_history import CommandHistory, SignalLog
from controller.problem import Problem
from tests.support.cases import MIDNIGHT, forecast_of, model_of, offers_of, solve
from tests.support.devices import SG_READY, device_setting

HOUR = timedelta(hours=1)
CHEAP, DEAR = 0.05, 0.6  # the boiler's heat costs as much as the pump's at about 0.22


def problem_of(price, demand_kw, *settings, tank_c=48.0, running=False, log=None, minutes=60):
    model = model_of(SG_READY, "controller.terminal_value=0", *settings)
    problem = Problem.of(
        model, forecast_of(price, demand_kw, step_minutes=minutes), {"tank_c": tank_c}, running
    )
    return replace(problem, history=CommandHistory(log or SignalLog()))


def followed(signals, boiler_kw, problem, pieces=360):
    """The trieste pump under its own thermostat, in small steps: the cost, and the tank after each step."""
    forecast, tank_c, running, cost, path_c = (
        problem.forecast,
        problem.start["tank_c"],
        problem.running,
        0.0,
        [],
    )
    for k, signal in enumerate(signals):
        on_c, off_c = {"normal": (46.5, 51.5), "boost": (59.5, 64.5), "block": (-99, -99)}[signal]
        for hours in [forecast.hours[k] / pieces] * pieces:
            running = tank_c < (off_c if running else on_c)
            served_kw = (forecast.demand_kw[k] - boiler_kw[k]) * (tank_c > 45)
            electric_kw = running * 4 * (tank_c - 7) / (0.32 * (tank_c + 273.15))
            cost += hours * (
                electric_kw * forecast.price[k] + (forecast.demand_kw[k] - served_kw) * 0.08 / 0.96
            )
            tank_c += hours * (4 * running - served_kw - 0.00183 * (tank_c - 15)) / (500 * 4.186 / 3600)
        path_c.append(tank_c)
    return cost, path_c


def blocks_of(plan):
    """Each block's start and end, in hours."""
    edges_h, spans, step = (plan.forecast.edges_s - plan.forecast.edges_s[0]) / 3600, [], 0
    for signal, steps in groupby(plan.signals):
        first, step = step, step + len(list(steps))
        spans += [(edges_h[first], edges_h[step])] * (signal == "block")
    return spans


def test_the_tank_is_boosted_before_a_price_peak():
    plan = solve(problem_of([CHEAP] * 4 + [DEAR] * 4, 2.0))
    assert "boost" in plan.signals[:4]
    assert plan.tank_c[3] > 57
    assert not plan.electric_kw[4:].any()


def test_the_boiler_keeps_the_pump_at_rest_without_any_block():
    plan = solve(problem_of([DEAR] * 8, 3.0, "heat_pump.device.max_blocks_per_day=0", tank_c=50.0))
    assert set(plan.signals) == {"normal"}
    assert not plan.electric_kw.any()
    assert plan.tank_c.min() >= 46.5


def test_a_running_pump_stops_below_its_switch_off_point_only_by_a_block():
    blocked = solve(problem_of([DEAR] * 4, 3.0, running=True, tank_c=49.0))
    assert (blocked.signals[0], blocked.electric_kw[0]) == ("block", 0)
    unblocked = solve(
        problem_of([DEAR] * 4, 3.0, "heat_pump.device.max_blocks_per_day=0", running=True, tank_c=49.0)
    )
    assert unblocked.total_kwh(unblocked.heat_pump_kw) == pytest.approx(
        2.5 * 0.5814, rel=0.03
    )  # up to 51.5 °C


@pytest.mark.parametrize("seed", range(3))
def test_a_pump_with_its_own_thermostat_does_what_the_plan_says(seed):
    random = np.random.default_rng(seed)
    problem = problem_of(random.uniform(0.1, 0.35, 12), random.uniform(1, 4.5, 12))
    plan = solve(problem)
    cost, path_c = followed(plan.signals, plan.boiler_kw, problem)
    assert plan.cost == pytest.approx(cost, rel=0.01)
    assert plan.tank_c == pytest.approx(path_c, abs=0.3)


def test_no_sequence_of_signals_is_cheaper_than_the_plan():
    problem = problem_of([0.1, 0.3, 0.12, 0.4], 3.0, running=True)
    choices = product(product(("normal", "boost", "block"), repeat=4), product((0.0, 3.0), repeat=4))
    allowed = ((s, b) for s, b in choices if s.count("block") < 3 and s[:2] + s[3:] != ("block",) * 3)
    least = min(followed(signals, boiler_kw, problem, pieces=30)[0] for signals, boiler_kw in allowed)
    assert solve(problem).cost <= least + 0.03 * 0.4  # a block and its writes must earn that much


@pytest.mark.parametrize("minutes", [60, 15])
def test_a_plan_keeps_the_block_limits_where_blocking_always_pays(minutes):
    blocks = blocks_of(solve(problem_of([DEAR] * (24 * 60 // minutes), 3.0, "tank=null", minutes=minutes)))
    assert [end - start for start, end in blocks] == [2, 2, 2]
    assert all(later - end >= 2 for (_, end), (later, _) in pairwise(blocks))


def test_a_plan_counts_the_blocks_that_have_been_used():
    log = SignalLog()
    for hours_ago, signal in ((20, "block"), (19, "normal"), (10, "block"), (9, "normal"), (1, "block")):
        log = log.after(MIDNIGHT - hours_ago * HOUR, signal)
    plan = solve(problem_of([DEAR] * 6, 3.0, "tank=null", log=log))
    assert blocks_of(plan) == [(0, 1), (4, 6)]  # the next is free when the first is a day old


def test_a_pump_out_of_reach_is_planned_at_normal():
    problem = replace(problem_of([CHEAP] * 4 + [DEAR] * 4, 2.0), history=CommandHistory(reachable=False))
    assert set(solve(problem).signals) == {"normal"}


def test_a_boost_of_five_kelvin_is_planned_as_no_more():
    plan = solve(problem_of([CHEAP] * 6 + [DEAR] * 6, 2.0, device_setting("heishamon")))
    assert 53 < plan.tank_c.max() <= 56.5 + 1e-6


def test_a_house_without_a_boiler_is_never_blocked_into_the_cold():
    plan = solve(problem_of([DEAR, CHEAP] * 6, 3.5, "boiler=null"))
    assert plan.shortfall_kwh == 0


def offered(*settings, price=(0.15,) * 8, **options):
    problem = problem_of(list(price), 3.0, "offers.durations_minutes=[60,120,180]", *settings, **options)
    return offers_of(problem, solve(problem))


def test_offers_promise_only_a_full_stop_that_a_block_can_cover():
    offers = offered("tank=null")
    assert {(offer.direction, offer.end - offer.start) for offer in offers} == {
        ("reduce", HOUR),
        ("reduce", 2 * HOUR),
    }
    assert not any(any(offer.target_kw) for offer in offers)
    assert not offered("tank=null", "heat_pump.device.max_blocks_per_day=0")


def test_more_power_is_offered_only_if_a_boost_is_sure_to_start_the_pump():
    assert not [offer for offer in offered(price=[DEAR] * 8) if offer.direction == "increase"]
    offers = offered("heat_pump.device.firm_boost=true", price=[DEAR] * 8)
    assert [offer for offer in offers if offer.direction == "increase"]


def test_a_promised_stop_is_blocked_even_if_the_warm_tank_would_let_the_pump_rest():
    problem = problem_of([0.15] * 4, 0.5, tank_c=55.0)
    stopped = problem.bounded(-np.inf, np.array([np.inf, 0, np.inf, np.inf]))
    assert (solve(problem).signals[1], solve(problem).electric_kw[1]) == ("normal", 0)
    assert solve(stopped).signals[1] == "block"


def test_a_tank_offers_no_stop_that_only_its_thermostat_would_keep():
    price = [DEAR, CHEAP, CHEAP, DEAR, DEAR, DEAR]
    assert offered(price=price, tank_c=55.0)
    assert not offered("heat_pump.device.max_blocks_per_day=0", price=price, tank_c=55.0)
