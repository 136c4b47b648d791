"""A house with no buffer tank through a real fortnight, as a share of the saving that hindsight allows."""

from dataclasses import replace

import numpy as np
import pytest

from controller.core import DAY_S, HOUR_S, Series
from sim_plant.hindsight.share import Reference
from tests.support.fortnights import (
    CASES,
    IDEAL,
    NO_MARGIN,
    NO_TAPS,
    REALISTIC,
    fitted_site,
    fortnight,
    reference_of,
    run,
    site_of,
)

pytestmark = [pytest.mark.benchmark, pytest.mark.parametrize("case", CASES, ids="-".join)]

IDEAL_AIM, REALISTIC_AIM = 0.9, 0.75
# Floors under the misses, which guard what docs/results.md states.
ROOMS_FLOOR, DRAWS_KNOWN_FLOOR, CYLINDER_FLOOR, REALISTIC_FLOOR = 0.75, 0.65, 0.4, 0.15


def with_the_same_draws_each_day(season):
    """The mean of each hour of the day, from a month before the start to two days after the end."""
    start_s = np.arange(season.start.timestamp() - 31 * DAY_S, season.end.timestamp() + 2 * DAY_S, HOUR_S)
    by_day = season.scenario.draws.means(start_s, start_s + HOUR_S).reshape(-1, 24)
    draws = Series(start_s, start_s + HOUR_S, np.tile(by_day.mean(axis=0), len(by_day)))
    return replace(season, scenario=replace(season.scenario, draws=draws))


def judge(name, reference, replay, aim, floor, has_reserve=True):
    """The floor of the aim: it saves, and not by colder rooms or taps or by fewer legionella cycles."""
    planned, plain, share = replay.summary(), reference.baseline.summary(), reference.share(replay)
    keys = ("discomfort_kelvin_hours", "mean_room_c", "cold_minutes_per_day", "starts")
    print(
        f"\n{name}: share {100 * share:.0f} %, possible {reference.possible_saving:.2f}",
        f"of {reference.outcome(reference.baseline).net_cost:.2f};",
        *(f"{key} {planned[key]:.2f} ({plain[key]:.2f})" for key in keys),
        flush=True,
    )
    assert planned["discomfort_kelvin_hours"] < 1
    if has_reserve:
        assert planned["cold_minutes_per_day"] <= max(1, plain["cold_minutes_per_day"])
        assert planned["mean_room_c"] >= plain["mean_room_c"]
    else:  # the cylinder rides on its least temperature, and any hair below it counts as a cold minute
        assert planned["unmet_heat_kwh"] < 0.001 * planned["hot_water_kwh"]
    assert planned.get("longest_legionella_gap_days", 0) <= 7
    assert share > floor
    if replay.setup.plant == "ideal":
        assert share <= 1  # or the reference is no optimum
    if share < aim:
        pytest.xfail(f"the aim is {100 * aim:.0f} %; docs/results.md states this share")


@pytest.mark.parametrize("minutes", [60, 15], ids=["hours", "quarters"])
def test_the_rooms_alone_with_all_foreseen(test_data, case, minutes):
    """The reference is that of hourly steps, within which it may already switch at will."""
    reference = reference_of(test_data, *case, IDEAL, overrides=NO_TAPS)
    site = site_of(*case, *NO_TAPS, NO_MARGIN, f"controller.step_minutes={minutes}")
    replay = run(site, fortnight(test_data, case[1]), IDEAL)
    floor = IDEAL_AIM if case[0] == "floor" else ROOMS_FLOOR
    judge(f"{case}, rooms alone, {minutes} min", reference, replay, IDEAL_AIM, floor)


def test_with_a_cylinder_on_the_ideal_plant(test_data, case):
    """Only the optimum knows the draws."""
    replay = run(site_of(*case, NO_MARGIN), fortnight(test_data, case[1]), IDEAL)
    judge(f"{case}, ideal", reference_of(test_data, *case, IDEAL), replay, IDEAL_AIM, CYLINDER_FLOOR)


def test_with_draws_as_forecast(test_data, case):
    """What is left of the gap when the planner knows the draws too, and so keeps no reserve."""
    season = with_the_same_draws_each_day(fortnight(test_data, case[1]))
    site = site_of(*case, NO_MARGIN, "hot_water.reserve=none")
    reference = Reference.of(site, season.scenario, season.start, season.end, IDEAL)
    judge(
        f"{case}, draws as forecast",
        reference,
        run(site, season, IDEAL),
        IDEAL_AIM,
        DRAWS_KNOWN_FLOOR,
        has_reserve=False,
    )


def test_with_fitted_values_on_the_realistic_plant(test_data, case):
    replay = run(fitted_site(test_data, *case), fortnight(test_data, case[1]), REALISTIC, site_of(*case))
    judge(
        f"{case}, realistic",
        reference_of(test_data, *case, REALISTIC),
        replay,
        REALISTIC_AIM,
        REALISTIC_FLOOR,
    )
