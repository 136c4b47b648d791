"""The fit, on a synthetic house that is simulated by equations of its own."""

from dataclasses import replace

import numpy as np
import pytest

from controller.learning import quantities as q
from controller.learning.cleaning import cleaned
from controller.learning.fit import fit
from controller.learning.history import History, Sample
from controller.plant.model import PlantModel
from controller.settings.validation import validate_site
from heatflex.sites import load_site
from tests.support.learning import TRUTH, bare_home, synthetic_samples, tank_samples, without, wrong_by

WEEK = synthetic_samples(days=8)


def fitted(samples, *overrides, site=None):
    return fit(site or bare_home(*overrides), History.of(samples))


def test_clean_data_give_back_every_value_of_the_house_and_the_pump():
    found = fitted(synthetic_samples(days=10, noise=0), *wrong_by(0.6))
    assert found.values == {
        key: pytest.approx(value, rel=0.05, abs=0.1 * (key == q.GAIN)) for key, value in TRUTH.items()
    }
    assert all(found.findings[key].low <= value <= found.findings[key].high for key, value in TRUTH.items())
    assert all(part.held_out.fitted < part.held_out.present / 20 for part in found.parts)


@pytest.mark.slow
def test_gaps_faults_spikes_and_an_open_window_leave_loss_and_cop_near_the_truth():
    samples = synthetic_samples(days=14, noise=0.5)
    for row in range(50, len(samples), 97):
        samples[row] = replace(samples[row], room_c=35.0)
        samples[row + 20] = replace(samples[row + 20], electric_kw=12.0, heat_pump_kw=900.0)
    samples[300:400] = [
        replace(s, heat_pump_kw=8.0, fault="the pump reports a fault") for s in samples[300:400]
    ]
    samples[700:708] = [replace(s, room_c=s.room_c - 3) for s in samples[700:708]]
    del samples[900:1050]
    values = fitted(samples, *wrong_by(1.4)).values
    assert values[q.DESIGN_LOAD] == pytest.approx(6.5, rel=0.1)
    assert values[q.EFFICIENCY] == pytest.approx(0.42, rel=0.03)


@pytest.mark.slow
def test_a_loss_that_the_owner_gives_by_itself_is_learned_in_its_place():
    values = fitted(synthetic_samples(days=8, noise=0), "building.mass.loss_w_per_k=300").values
    assert values[q.LOSS] == pytest.approx(6500 / 30, rel=0.05)
    assert q.DESIGN_LOAD not in values


@pytest.mark.slow
def test_without_sun_or_an_electric_meter_the_rest_is_still_learned():
    samples = without(synthetic_samples(days=8, sun_w_m2=0, noise=0.3), "electric_kw")
    found = fitted(samples, *wrong_by(1.4))
    assert found.findings[q.SOLAR].why_not == "there was no sun"
    assert "electric_kw" in found.findings[q.EFFICIENCY].why_not
    assert found.values[q.DESIGN_LOAD] == pytest.approx(6.5, rel=0.1)
    assert not {q.SOLAR, q.EFFICIENCY, q.DEGRADATION} & set(found.values)


def test_an_electric_meter_that_sees_one_phase_of_three_gives_no_efficiency():
    samples = [replace(s, room_c=None, electric_kw=s.electric_kw / 3) for s in WEEK]
    finding = fitted(samples).findings[q.EFFICIENCY]
    assert finding.fitted is None
    assert "check the meters" in finding.why_not


def test_a_meter_that_shows_nothing_for_an_hour_while_the_other_shows_work_is_left_out():
    meters = [(4, 1), (0, 1), (4, 1), *[(0, 1)] * 4, *[(4, 0)] * 4, *[(0, 0)] * 4]
    samples = [
        Sample(900 * row, heat_pump_kw=kw, electric_kw=power) for row, (kw, power) in enumerate(meters)
    ]
    history = cleaned(PlantModel(bare_home()), History.of(samples))
    assert np.flatnonzero(np.isnan(history["heat_pump_kw"])).tolist() == [3, 4, 5, 6]
    assert np.flatnonzero(np.isnan(history["electric_kw"])).tolist() == [7, 8, 9, 10]


@pytest.mark.parametrize("rows", [0, 1, 2, 5 * 96])
def test_a_few_days_tell_nothing(rows):
    found = fitted(WEEK[:rows], *wrong_by(1.4))
    assert found.values == {}
    assert rows < 96 or found.findings[q.DESIGN_LOAD].why_not.startswith("it takes 7 days")


def test_a_house_at_rest_does_not_tell_its_mass_and_one_power_not_the_degradation():
    random = np.random.default_rng(0)
    steady = {"irradiance_w_m2": 0, "heat_pump_kw": 3.0, "electric_kw": 0.9, "running": 1}
    samples = [
        Sample(s.start_s, outdoor_c=random.normal(4.3, 0.1), room_c=random.normal(20, 0.05), **steady)
        for s in WEEK
    ]
    findings = fitted(samples, "building.mass.mass_kwh_per_k=40").findings
    for key in (q.MASS, q.COUPLING, q.DEGRADATION):
        assert findings[key].fitted is None
        assert "vary too little" in findings[key].why_not
    assert findings[q.MASS].high > 5 * findings[q.MASS].low


def test_right_values_are_kept_as_the_fit_predicts_held_out_days_no_better():
    found = fitted(WEEK)
    assert found.values == {}
    assert all("about as well" in part.refusal for part in found.parts)


def test_a_tanks_balance_gives_the_design_load_its_loss_and_the_cop():
    wrong = ("building.design_load_kw=8.4", "tank.loss_w_per_k=1.1", "heat_pump.carnot_efficiency=0.45")
    found = fitted(tank_samples(), site=load_site("trieste", (*wrong, "heat_pump.min_heat_kw=null")))
    truth = {q.TANK_LOSS: 1.83, q.DESIGN_LOAD: 6, q.EFFICIENCY: 0.32}
    assert found.values == pytest.approx(truth, rel=0.02)
    assert found.findings[q.DEGRADATION].why_not == "an on/off pump has no part load"


def test_days_away_and_hours_with_an_unmetered_boiler_do_not_lower_the_design_load():
    samples = tank_samples(days=12)
    for first, marks in ((96, {"away": 1.0}), (500, {"asked_boiler_kw": 2.0})):
        samples[first : first + 192] = [
            replace(s, tank_c=55 + 0.001 * i, heat_pump_kw=0.0, electric_kw=0.0, **marks)
            for i, s in enumerate(samples[first : first + 192])
        ]
    site = load_site("trieste", ("building.design_load_kw=4",))
    assert fitted(samples, site=site).values[q.DESIGN_LOAD] == pytest.approx(6, rel=0.02)


@pytest.mark.parametrize("in_charge", [False, True])
def test_with_no_tank_the_load_is_learned_only_while_the_heating_is_on_its_own_controls(in_charge):
    site = load_site("trieste", ("tank=null", "boiler=null", "building.heating_hours=00:00-24:00"))
    loads_kw = [4.5 * (20 - s.outdoor_c) / 21.1 for s in WEEK]
    samples = [
        Sample(s.start_s, s.outdoor_c, heat_pump_kw=kw, asked_pump_kw=kw if in_charge else None)
        for s, kw in zip(WEEK, loads_kw, strict=True)
    ]
    finding = fitted(samples, site=site).findings[q.DESIGN_LOAD]
    assert "shadow mode" in finding.why_not if in_charge else finding.fitted == pytest.approx(4.5, rel=0.01)


def test_the_readings_before_a_sensor_is_found_stuck_are_left_out_too():
    samples = WEEK[:96]
    samples[40:60] = [replace(s, room_c=20.5) for s in samples[40:60]]
    samples[60:70] = [replace(s, room_c=None, fault="room_c is stuck at 20.5") for s in samples[60:70]]
    room_c = cleaned(PlantModel(bare_home()), History.of(samples))["room_c"]
    assert np.flatnonzero(np.isnan(room_c)).tolist() == list(range(40, 70))


def test_a_clock_that_was_years_wrong_does_not_blow_up_the_history():
    history = History.of([*WEEK[:4], Sample(900.0, room_c=20.0)])
    assert len(history) == 96 + 4
    assert np.isfinite(history["room_c"]).sum() == 5


@pytest.mark.parametrize("end", ["lowest", "highest"])
def test_every_value_that_a_fit_can_reach_is_valid_in_a_site_file(end):
    site = load_site("home", ("tank={volume_l: 200}",))
    values = {key: q.limits(site, key)[end == "highest"] for key in q.learnable(site)}
    assert len(values) == 26 + 24
    assert validate_site(q.with_values(site, values).model_dump(exclude_unset=True))
