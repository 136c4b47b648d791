"""A battery that follows no command, under a site file that says so and under two that do not."""

from datetime import date

import pytest

from tests.support.fortnights import IDEAL
from tests.support.watching import FILES, PUMPS, TARIFFS, days_from, net_cost, replayed

pytestmark = pytest.mark.benchmark

FIRST_DAY, DAYS = date(2024, 3, 18), 7


@pytest.mark.parametrize("tariff", TARIFFS)
@pytest.mark.parametrize("pump", PUMPS)
def test_watching_beats_ignored_commands_and_leaving_it_out(test_data, pump, tariff):
    season = days_from(test_data, FIRST_DAY, DAYS)
    replays = {file: replayed(pump, tariff, file, season, IDEAL) for file in FILES}
    costs = {file: net_cost(replay, season) for file, replay in replays.items()}
    cold = {file: replay.summary()["discomfort_kelvin_hours"] for file, replay in replays.items()}
    print(f"\n{pump}, {tariff}:", *(f"{file} {costs[file]:.2f} ({cold[file]:.2f} K h)" for file in FILES))
    watched = costs.pop("watched")
    assert cold["watched"] < max(cold["ignored"], cold["left out"]) + 1
    assert watched < costs["left out"]  # also the floor under a miss
    if watched >= costs["ignored"]:
        pytest.xfail("docs/watching.md states this")
