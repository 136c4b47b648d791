from datetime import date, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from heatflex.seasons import load_season
from heatflex.sites import load_site
from sim_plant.scenarios.draws import synthetic_draws
from sim_plant.scenarios.foresight import Feeds
from sim_plant.scenarios.synthetic import SEASON, synthetic_scenario
from tests.support.cases import MIDNIGHT, model_of

ROME, HOUR = ZoneInfo("Europe/Rome"), timedelta(hours=1)
FIRST_HOUR = load_site("trieste"), MIDNIGHT, MIDNIGHT + HOUR
JANUARY = synthetic_scenario(date(2026, 1, 10), date(2026, 1, 20))


def test_a_synthetic_day_depends_only_on_its_date_and_seed():
    day = date(2026, 1, 15)
    alone, other = (synthetic_scenario(day, day, seed) for seed in (0, 1))
    assert alone.between(*FIRST_HOUR) == JANUARY.between(*FIRST_HOUR)
    assert alone.between(*FIRST_HOUR) != other.between(*FIRST_HOUR)
    assert "synthetic" in alone.label


def test_synthetic_seasons_have_the_real_ones_statistics(test_data):
    site, folder = load_site("trieste"), test_data / "trieste"
    real = load_season(site, folder / "weather.csv", folder / "prices.csv", *SEASON)

    def statistics(scenario):
        values = [
            s.between(real.start.timestamp(), real.end.timestamp()).values
            for s in (scenario.weather, scenario.prices)
        ]
        return [f(v) for v in values for f in (np.mean, np.std)]

    drawn = np.mean([statistics(synthetic_scenario(*SEASON, seed)) for seed in range(10)], axis=0)
    assert drawn == pytest.approx(statistics(real.scenario), rel=0.08)


def test_the_munich_preset_needs_the_papers_14000_kwh_a_year():
    model, first, last = model_of("hot_water=null", site="munich"), date(2025, 1, 1), date(2025, 12, 31)
    years = [load_season(model.site, first=first, last=last, seed=seed) for seed in range(10)]
    loads_kwh = [
        model.load_kw(y.scenario.weather.between(y.start.timestamp(), y.end.timestamp()).values).sum()
        for y in years
    ]
    assert np.mean(loads_kwh) == pytest.approx(14000, rel=0.03)


def test_tomorrows_prices_are_revealed_at_13():
    feeds = Feeds(JANUARY, "realistic", ROME)
    news = [feeds.poll(MIDNIGHT + hour * HOUR).prices for hour in (0, 12, 13, 24)]
    ends = [prices and (prices.end_s[-1] - MIDNIGHT.timestamp()) / 3600 for prices in news]
    assert ends == [24, None, 48, None]


def test_the_weather_forecast_errs_by_its_seed():
    true = Feeds(JANUARY, "perfect", ROME).poll(MIDNIGHT).weather
    first, again, other = (
        Feeds(JANUARY, "realistic", ROME, seed).poll(MIDNIGHT).weather for seed in (1, 1, 2)
    )
    assert first == again != other
    assert 0.7 < np.sqrt(np.mean((first.values - true.values) ** 2)) < 3.5


def test_synthetic_draws_have_the_daily_volume_and_a_morning_peak():
    draws = synthetic_draws(date(2026, 1, 15), date(2027, 1, 14), ZoneInfo("Etc/GMT-1"), 200)
    start_s = MIDNIGHT.timestamp() + 3600.0 * np.arange(365 * 24)
    litres = draws.means(start_s, start_s + 3600).reshape(365, 24).mean(axis=0)
    assert litres.sum() == pytest.approx(200, rel=0.05)
    assert litres[6:9].sum() == pytest.approx(0.45 * 200, rel=0.1)
    assert draws == synthetic_draws(date(2026, 1, 15), date(2027, 1, 14), ZoneInfo("Etc/GMT-1"), 200)
