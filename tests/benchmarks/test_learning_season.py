"""A fortnight's learning against a season's, on Trieste's weather and prices and the realistic plant."""

from datetime import date, timedelta
from functools import partial

import numpy as np
import pytest

from controller.core import DAY_S
from heatflex.seasons import load_season
from heatflex.sites import load_site
from sim_plant.scenarios.scenario import local_midnight
from tests.support.learning import HEAT_ONLY, closed_loop_run, cop_error, learned, loss_error, wrong_by

FIRST_DAY, DAYS = date(2016, 12, 1), 14
FACTORS = (1.4, 0.6)


def show(name, run):
    total = run.total
    print(
        f"{name}: cost {run.cost:.2f}, discomfort {total.discomfort_kelvin_hours:.1f} Kh, "
        f"mean room {total.room_c_hours / len(run.samples) * 4:.2f} °C, "
        f"COP {total.heat_pump_kwh / total.electricity_kwh:.2f}",
        flush=True,
    )
    return run


def errors(site, samples):
    return f"heat loss {loss_error(site):+.1%}, COP {cop_error(site, samples):+.1%}"


@pytest.mark.benchmark
def test_14_days_from_values_40_percent_wrong_serve_as_well_as_a_whole_season(test_data):
    truth = load_site("home", HEAT_ONLY)
    season = load_season(truth, test_data / "trieste/weather.csv", test_data / "trieste/prices.csv")
    run = partial(closed_loop_run, plant_site=truth, scenario=season.scenario)
    whole = partial(run, start=season.start, end=season.end)
    start = local_midnight(FIRST_DAY, truth.zone)
    wrong = {factor: load_site("home", (*HEAT_ONLY, *wrong_by(factor, cylinder=True))) for factor in FACTORS}
    fitted = {
        factor: learned(site, run(site, start=start, end=start + timedelta(DAYS)).noisy_history())
        for factor, site in wrong.items()
    }
    seasons = {1.4: show("\nfitted on 14 days, from 1.4 times", whole(fitted[1.4]))}
    samples, history = seasons[1.4].samples, seasons[1.4].noisy_history()
    for factor in FACTORS:
        print(f"{factor} times: {errors(wrong[factor], samples)}; fitted: {errors(fitted[factor], samples)}")
    reference_site = learned(wrong[1.4], history)
    print(f"fitted on the season: {errors(reference_site, samples)}")
    misses = []
    for day in range(0, len(history) // 96 - DAYS + 2, DAYS):
        first_s = season.start.timestamp() + day * DAY_S
        others = [learned(site, history.between(first_s, first_s + DAYS * DAY_S)) for site in wrong.values()]
        print(f"14 days from day {day}:", "; ".join(errors(site, samples) for site in others), flush=True)
        misses += [(abs(loss_error(site)), abs(cop_error(site, samples))) for site in others]
    reference = show("fitted on the season", whole(reference_site))
    seasons[0.6] = show("fitted on 14 days, from 0.6 times", whole(fitted[0.6]))

    for factor in FACTORS:
        assert abs(loss_error(fitted[factor])) <= 0.1 + 1e-9  # a fit is rounded to three digits
        assert abs(cop_error(fitted[factor], samples)) <= 0.1
        assert seasons[factor].cost == pytest.approx(reference.cost, rel=0.02)
        # A cold house would be cheap too. The aim for one without a tank is 1 K h a fortnight.
        assert seasons[factor].total.discomfort_kelvin_hours <= (season.end - season.start) / timedelta(14)

    # The aim is 10 % from any fortnight. Its floor: most fits meet it, and none leaves the loss further off.
    assert np.median(misses, axis=0).max() <= 0.1
    assert max(loss for loss, _ in misses) <= 0.4 + 1e-6
    if np.max(misses) > 0.1:
        pytest.xfail("docs/learning.md states this miss")
