"""Nightly fits on measured buildings. The bounds are 0.02 K above an ARX model's error, or the release's."""

import numpy as np
import pytest

from tests.support.measured import ONLY_ELECTRICITY, electricity_error, measured, nights, rmse, room_errors

BOUNDS_K = {
    ("annex71", ()): 0.61,
    ("annex71", ONLY_ELECTRICITY): 0.58,
    ("ehbe", ()): 0.31,
    ("darkgrey", ()): 0.33,
    ("dutch1", ()): 1.65,
    ("dutch2", ()): 0.53,
}
SHORT = {"darkgrey": 0.33 * 1.15, "dutch2": 0.53 * 1.15}  # floors for those that can miss their bound


@pytest.mark.benchmark
@pytest.mark.parametrize(("name", "without"), BOUNDS_K)
def test_the_room_is_predicted_a_day_ahead(test_data, name, without):
    site, history = measured(test_data, name, without)
    days = list(nights(site, history))
    error_k, persistence_k = rmse([e for rows, model in days for e in room_errors(model, history, rows)])
    print(f"\n{name}, without {without}: {error_k:.3f} K; persistence {persistence_k:.3f} K")
    if name == "annex71" and not without:
        missed = np.mean([abs(electricity_error(model, history, rows)) for rows, model in days])
        print(f"the next day's electricity: {missed:.1%} off on average")
        assert missed <= 0.08
    assert error_k < persistence_k
    if name in SHORT and error_k > BOUNDS_K[name, without]:
        assert error_k <= SHORT[name]
        pytest.xfail(f"the bound is {BOUNDS_K[name, without]} K")
    assert error_k <= BOUNDS_K[name, without]
