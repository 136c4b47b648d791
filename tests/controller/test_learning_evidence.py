"""What each kind of meter tells, on a synthetic house and on measured ones."""

from dataclasses import replace

import numpy as np
import pytest

from controller.core import Estimate, Inputs, Knowledge, Reading
from controller.estimation.emitted import emitted_kw
from controller.learning import quantities as q
from controller.learning.fit import fit
from controller.learning.history import History
from controller.learning.result import Contest, FittedValue, PartFit
from controller.plant.model import PlantModel
from controller.plant.situation import Heat
from heatflex import fit as fit_file
from heatflex.sites import load_site
from tests.support.cases import MIDNIGHT
from tests.support.learning import TRUTH, bare_home, synthetic_samples, without, wrong_by
from tests.support.measured import ONLY_ELECTRICITY, measured

DAYS = synthetic_samples(days=10, noise=0.2, with_flow=True)
WRONG_HOUSE = [setting for setting in wrong_by(1.4) if setting.startswith("building")]


def fitted(samples, *overrides):
    return fit(bare_home(*overrides), History.of(samples))


@pytest.mark.parametrize("missing", [("flow_c",), ("flow_c", "heat_pump_kw")])
def test_the_answer_does_not_depend_on_the_first_guess(missing):
    guesses = ([*WRONG_HOUSE, "building.design_load_kw=13"], ["building.design_load_kw=3"])
    first, second = (fitted(without(DAYS, *missing), *guess).parts[0] for guess in guesses)
    assert first.values == second.values
    assert first.values[q.DESIGN_LOAD] == pytest.approx(6.5, rel=0.1)


def test_electricity_alone_tells_the_house_by_the_pumps_map_and_leaves_the_map_alone():
    samples = without(DAYS, "heat_pump_kw", "flow_c")
    true, poorer = (fitted(samples, *WRONG_HOUSE, f"heat_pump.carnot_efficiency={e}") for e in (0.42, 0.3))
    assert true.parts[0].evidence == "electric_kw"
    assert true.values[q.ROOM] == pytest.approx(TRUTH[q.ROOM], rel=0.1)
    assert poorer.values[q.DESIGN_LOAD] < 0.85 * true.values[q.DESIGN_LOAD]
    assert "without a heat meter" in true.findings[q.EFFICIENCY].why_not


def test_a_flow_alone_tells_the_emitters_and_the_response_but_not_the_size():
    found = fitted(without(DAYS, "heat_pump_kw", "electric_kw"), "building.mass.design_flow_c=65")
    assert found.values[q.DESIGN_FLOW] == pytest.approx(50, abs=3)
    assert "not its size" in found.findings[q.DESIGN_LOAD].why_not
    assert not any(key.startswith("heat_pump") for key in found.values)


def test_a_flow_with_a_heat_meter_tells_the_heating_curve():
    found = fitted(DAYS, "building.mass.design_flow_c=62")
    assert found.values[q.DESIGN_FLOW] == pytest.approx(50, abs=1)


def test_without_any_meter_the_fit_says_what_it_needs():
    found = fitted(without(DAYS, "heat_pump_kw", "electric_kw", "flow_c"))
    assert found.findings[q.DESIGN_LOAD].why_not.endswith("heat_pump_kw, electric_kw or flow_c")


def test_a_site_with_a_cylinder_and_no_reading_of_it_is_told_so():
    found = fit(load_site("home"), History.of(DAYS))
    assert all(found.findings[key].why_not.startswith("cylinder_c is missing") for key in TRUTH)


def test_a_summer_without_heating_tells_no_heat_loss():
    samples = [replace(s, heat_pump_kw=0.0, electric_kw=0.0, running=0.0) for s in DAYS]
    assert "too little heating" in fitted(samples).findings[q.DESIGN_LOAD].why_not


def test_values_that_lose_to_persistence_are_refused_with_a_warning():
    """The room stays put whatever the meter shows, which no house explains."""
    random = np.random.default_rng(0)
    samples = [replace(s, room_c=20 + random.normal(0, 0.002)) for s in DAYS]
    building = fitted(samples, *WRONG_HOUSE).parts[0]
    assert building.held_out.persistence < building.held_out.fitted < building.held_out.present
    assert building.values == {}
    assert "persistence predicts" in building.warnings[0]


def test_only_a_value_that_stays_outside_its_interval_is_warned_of():
    findings = [FittedValue("inside", 1, 1.1, 0.9, 1.2), FittedValue("outside", 0.9, 0.4, 0.3, 0.55)]
    part = PartFit("pump", "power", "kW", 9, findings, Contest(1, 1, 9, 5))
    assert part.warnings == []
    assert replace(part, refusal="no better").warnings == [
        "outside stays at 0.9, outside its interval of 0.3 to 0.55, as no better"
    ]


# 4 kW of the house's 6.5 take 20 + 30 (0.6654 / 1.05)^(1 / 1.3) = 41.12 °C, for which the pump draws
# 4.4 * 41.12 / (0.42 * 314.27) = 1.371 kW at 0 °C.
@pytest.mark.parametrize("readings", [{"heat_pump_kw": 4}, {"electric_kw": 1.371}, {"flow_c": 41.12}])
def test_between_fits_the_filter_takes_the_heat_from_the_same_evidence(readings):
    read = {name: Reading(value, MIDNIGHT, MIDNIGHT) for name, value in (readings | {"outdoor_c": 0}).items()}
    given = PlantModel(bare_home()), Inputs(Knowledge(), read, {})
    house = Estimate(MIDNIGHT, 20, 20, 0, ())
    assert emitted_kw(*given, None, house) == pytest.approx(4, rel=0.02)
    commanded_kw = 4 if "heat_pump_kw" in readings else 3
    assert emitted_kw(*given, Heat(3, space_kw=3), house) == commanded_kw


@pytest.mark.slow
@pytest.mark.parametrize("missing", [(), ONLY_ELECTRICITY])
def test_annex71_has_one_heat_loss_from_any_guess(test_data, missing):
    losses = []
    for guess_kw in (3, 5, 8):
        site, history = measured(test_data, "annex71", missing, [f"building.design_load_kw={guess_kw}"])
        found = fit(site, history)
        losses.append(found.values[q.DESIGN_LOAD])
    assert max(losses) <= 1.1 * min(losses)
    assert missing or q.DESIGN_FLOW in found.values


@pytest.mark.slow
@pytest.mark.parametrize("days", ["peak", "typical"])
def test_boptests_pump_is_learned_to_within_200_watts(test_data, days):
    found = fit_file(test_data / "boptest/site.yaml", test_data / f"boptest/{days}-days.csv")
    pump = found["parts"][-1]
    print(f"\n{days}: {pump['held_out']}")
    assert pump["held_out"]["fitted"] <= 0.2
    assert pump["refusal"] is None
