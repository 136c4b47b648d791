"""The reserve against rare draws."""

from datetime import timedelta

import numpy as np
import pytest

from controller.core import Series
from controller.forecast import reserves
from controller.forecast.draw_profile import recent_use
from controller.forecast.draw_risk import allowed_risk, risk_reserve
from controller.forecast.hot_water import hot_water_day
from sim_plant.studies.variants import FIXED_COP
from tests.support.cases import MIDNIGHT, model_of

BATH_KWH = 140 * 35 * 4.186 / 3600
MORNING, EVENING, NIGHT = 7 * 4, 20 * 4, 2 * 4


def household(bath_days=(2, 9, 16, 20, 23, 27)):
    """A month of morning showers and evening washing-up, with some baths at 07:00 and at no other hour."""
    used_kwh = np.zeros((30, 96))
    used_kwh[:, [26, 30]], used_kwh[:, 72:88] = 1.6, 0.25
    used_kwh[list(bath_days), MORNING] = BATH_KWH
    return used_kwh


def reserve_of(used_kwh, *overrides, site="munich", space_kw=4.0):
    model = model_of(*overrides, site=site)
    draws_kw = Series.regular(MIDNIGHT - timedelta(len(used_kwh)), 900, used_kwh.ravel() * 4)
    return hot_water_day(model, model.site.hot_water, draws_kw, MIDNIGHT.timestamp(), space_kw).reserve_kwh


@pytest.mark.parametrize("site", ["munich", "home"])
def test_baths_seen_only_in_the_morning_are_also_ready_in_the_evening_but_not_at_night(site):
    reserve_kwh = reserve_of(household(), site=site)
    assert reserve_kwh[EVENING] > BATH_KWH / 2 > reserve_kwh[NIGHT]
    assert reserve_of(household(), "hot_water.adapts=false", site=site)[EVENING] == 0


def test_a_household_without_baths_holds_less():
    assert reserve_of(household(bath_days=())).mean() < 0.8 * reserve_of(household()).mean()


def test_a_quantile_that_the_owner_gives_is_kept():
    used_kwh, zone = household(), model_of(site="munich").site.zone
    slots = recent_use(Series.empty(), MIDNIGHT.timestamp(), zone)[1]
    mean_kwh = np.bincount(slots, used_kwh.ravel()) / 30
    expected_kwh = reserves.quantile(used_kwh.ravel(), slots, mean_kwh, 0.995, 8.316 - 4, 0.6)
    assert reserve_of(used_kwh, "hot_water.quantile=0.995") == pytest.approx(expected_kwh)
    adapting_kwh = reserve_of(used_kwh, "hot_water.quantile=0.995", "hot_water.adapts=true")
    assert adapting_kwh == pytest.approx(reserve_of(used_kwh))


@pytest.mark.parametrize("litres", [0, 50, 2000])
def test_once_the_household_is_known_its_stated_litres_do_not_matter(litres):
    stated_kwh = reserve_of(household(), f"hot_water.litres_per_day={litres}")
    assert stated_kwh == pytest.approx(reserve_of(household()))


def test_a_month_without_draws_needs_no_reserve():
    assert not reserve_of(np.zeros((30, 96))).any()


def test_more_is_held_when_the_house_takes_most_of_the_pump_or_the_tank_is_kept_cool():
    usual_kwh = reserve_of(household()).mean()
    assert reserve_of(household(), space_kw=9.0).mean() > reserve_of(household(), space_kw=6.0).mean()
    assert (
        reserve_of(household(), space_kw=6.0).mean() > usual_kwh > reserve_of(household(), FIXED_COP).mean()
    )


def test_twice_the_use_is_allowed_half_the_risk():
    assert allowed_risk(12.0, 4.0, True) == pytest.approx(allowed_risk(6.0, 4.0, True) / 2)


@pytest.mark.parametrize(("risk", "draws"), [(0.02, 1), (0.001, 2), (0.00003, 3)])
def test_draws_of_one_size_follow_poissons_law(risk, draws):
    """Six draws of 2 kWh a day, and a pump that makes up anything after a quarter-hour.

    With a typical household's part, 07:30 expects (0.75 / 96 + 0.25 x 0.0375) x 6 = 0.103 of them. More than
    0, 1, 2 and 3 then come with chances of 0.098, 0.005, 0.00017 and 0.000004.
    """
    used_kwh = np.where(np.arange(30 * 96) % 16 == 0, 2.0, 0.0)
    reserve_kwh = risk_reserve(used_kwh, np.full(96, 0.125), 2.0, risk, spare_kw=1000.0, wait_h=0.25)
    assert reserve_kwh[30] + 0.125 == pytest.approx(2.0 * draws, abs=0.1)
