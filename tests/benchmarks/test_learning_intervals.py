"""How often the fit's 95 % intervals hold the truth, in a synthetic house with unseen, wandering gains."""

import numpy as np
import pytest

from controller.learning.fit import fit
from controller.learning.history import History
from tests.support.learning import TRUTH, bare_home, synthetic_samples, wrong_by

SEEDS = range(200, 220)


@pytest.mark.benchmark
def test_nine_in_ten_intervals_hold_the_true_value():
    fits = [
        fit(bare_home(*wrong_by((1.4, 0.6)[seed % 2])), History.of(synthetic_samples(seed=seed))).findings
        for seed in SEEDS
    ]
    held = {key: [f[key].low <= true <= f[key].high for f in fits] for key, true in TRUTH.items()}
    for key, true in TRUTH.items():
        errors = [f[key].fitted / true - 1 for f in fits if f[key].fitted is not None]
        print(f"\n{key}: held {sum(held[key])} of {len(fits)}; told {len(errors)} times", end="")
        print(f", {np.mean(errors):+.0%} off on average" if errors else "", end="")
    assert np.mean(list(held.values())) >= 0.9
    # A fit that tells nothing would hold the truth too. The aim for heat loss and COP is 10 %.
    for key in ("building.design_load_kw", "heat_pump.carnot_efficiency"):
        misses = [np.inf if f[key].fitted is None else abs(f[key].fitted / TRUTH[key] - 1) for f in fits]
        assert np.median(misses) <= 0.1, key
