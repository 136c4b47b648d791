"""Miswired meters, on a house and a tank that are simulated by equations of their own."""

import re
from dataclasses import replace

import pytest

from controller.core import DAY_S
from controller.learning import quantities as q
from controller.learning.adoption import Adoption, basis_of
from controller.learning.fit import fit, wiring_fault
from controller.learning.history import History
from controller.learning.night import judge
from heatflex.sites import load_site
from tests.support.learning import bare_home, synthetic_samples, tank_samples, without, wrong_by

WEEK = synthetic_samples(days=8, noise=0.3)
END_S = WEEK[0].start_s + 8 * DAY_S
WIRINGS = {
    "electric meter.*COP would be 1.0": lambda s: replace(s, heat_pump_kw=s.electric_kw),
    "swapped": lambda s: replace(s, heat_pump_kw=s.electric_kw, electric_kw=s.heat_pump_kw),
    "electric meter.*asked for": lambda s: replace(
        s, heat_pump_kw=s.electric_kw, electric_kw=None, asked_pump_kw=s.heat_pump_kw
    ),
    "electric meter.*house needs": lambda s: replace(s, heat_pump_kw=s.electric_kw, electric_kw=None),
}
BOTH_ELECTRIC = next(iter(WIRINGS.values()))


@pytest.mark.parametrize("cause", WIRINGS)
@pytest.mark.parametrize("plant", ["house", "tank"])
def test_a_fit_on_miswired_meters_is_refused_with_the_cause(plant, cause):
    site, samples = (bare_home(), WEEK) if plant == "house" else (load_site("trieste"), tank_samples())
    history = History.of([WIRINGS[cause](sample) for sample in samples])
    found, verdict = fit(site, history), judge(site, [], history, END_S)
    if "house needs" in cause:  # this rests on the site file's guess alone, so its reader gets a warning
        assert re.search(cause, found.warnings[0])
    else:
        assert set(found.values) <= {q.TANK_LOSS}
        assert re.search(cause, found.findings[q.DESIGN_LOAD].why_not)
        assert re.search(cause, found.parts[-1].refusal)
    assert verdict.action == "keep"
    assert re.search(cause, verdict.problem)


@pytest.mark.parametrize("factor", [0.6, 1, 1.4, 2])
@pytest.mark.parametrize("missing", [(), ("electric_kw",)])
def test_a_true_heat_meter_passes_however_wrong_the_site_file_is(factor, missing):
    assert wiring_fault(bare_home(*wrong_by(factor)), History.of(without(WEEK, *missing))) is None


def test_the_days_before_the_wiring_was_fixed_are_left_out():
    samples = synthetic_samples(days=14, noise=0.3)
    samples[: 5 * 96] = map(BOTH_ELECTRIC, samples[: 5 * 96])
    values = fit(bare_home("building.design_load_kw=9"), History.of(samples)).values
    assert values[q.DESIGN_LOAD] == pytest.approx(6.5, rel=0.1)


@pytest.mark.parametrize(("miswired_from", "action"), [(0, "go_back"), (3 * 96, "keep")])
def test_a_fit_in_force_is_undone_only_if_it_was_made_on_miswired_meters(miswired_from, action):
    site = bare_home("building.design_load_kw=4")
    adoption = Adoption(1, END_S - 5 * DAY_S, {q.DESIGN_LOAD: 6.5}, basis_of(site), {})
    history = History.of([*WEEK[:miswired_from], *map(BOTH_ELECTRIC, WEEK[miswired_from:])])
    assert judge(site, [adoption], history, END_S).action == action
