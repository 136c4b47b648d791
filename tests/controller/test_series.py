from datetime import timedelta

import numpy as np
import pytest

from controller.core import Series
from controller.errors import InputError
from tests.support.cases import MIDNIGHT

T0, HOUR = MIDNIGHT.timestamp(), timedelta(hours=1)


def test_means_are_weighted_by_time_and_absent_where_data_is():
    series = Series.regular(MIDNIGHT, 900, [1, 2, 3, 6])
    means = series.means(T0 + np.array([0.0, 450, 1800]), T0 + np.array([3600.0, 1800, 4500]))
    assert means[:2].tolist() == pytest.approx([3, 5 / 3])
    assert np.isnan(means[2])


def test_a_true_zero_stays_zero_after_a_long_sum():
    series = Series.regular(MIDNIGHT, 3600, [0.1, 7.3, -2.9] * 3000 + [0.0])
    assert series.means(series.start_s, series.end_s)[-1] == 0


def test_an_update_replaces_only_what_it_covers():
    merged = Series.regular(MIDNIGHT, 3600, [1, 2, 3]).updated(Series.regular(MIDNIGHT + HOUR, 1800, [9]))
    assert [merged.at(T0 + seconds) for seconds in (0, 3600, 5400, 7200, 10800)] == [1, 9, 2, 3, None]
    assert merged.updated(Series.empty()) == merged


def test_slots_that_contradict_each_other_are_refused():
    with pytest.raises(InputError, match="overlaps"):
        Series.from_slots([(MIDNIGHT, MIDNIGHT + HOUR, 1.0), (MIDNIGHT, MIDNIGHT + HOUR, 2.0)])
