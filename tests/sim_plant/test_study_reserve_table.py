from datetime import date, timedelta

import pytest

from heatflex.seasons import load_season
from heatflex.sites import load_site
from sim_plant.batch.runner import Runner
from sim_plant.studies.reserve import run_reserve
from sim_plant.studies.reserve_table import papers_month, run_reserve_table
from tests.support.studies import DAY


def test_a_row_is_one_run_without_offers_and_one_with_them():
    site, bare = load_site("munich"), load_site("munich", ["hot_water.reserve=none"])
    season = load_season(site, first=date(2017, 1, 1), last=date(2017, 1, 1))
    span = season.scenario, season.start, season.end
    (row,) = run_reserve_table(site, *span, ["none"], ["day_ahead"], offer_seed=0, runner=Runner(jobs=1))
    plain, used = (run_reserve(bare, *span, "day_ahead", seed) for seed in (None, 0))
    assert plain != used
    assert {key: row[key] for key in vars(plain)} == vars(plain)
    assert (row["flex_cold_minutes"], row["flex_drop_k"]) == (used.cold_minutes, used.drop_k)


@pytest.mark.parametrize(
    ("first", "count", "expected"),
    [
        (date(2023, 10, 15), 200, (date(2024, 1, 1), date(2024, 1, 30))),
        (date(2023, 12, 1), 45, (date(2023, 12, 1), date(2023, 12, 30))),
        (DAY, 1, (DAY, DAY)),
    ],
)
def test_the_month_is_january_where_the_data_has_all_of_it(first, count, expected):
    month = papers_month([first + timedelta(n) for n in range(count)])
    assert (month[0], month[-1]) == expected
