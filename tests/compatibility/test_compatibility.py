"""All that a release offered is still there; additions are fine.

These tests use only what docs/architecture.md says stays compatible, so no change inside should touch them.
"""

from dataclasses import replace

import pytest

from sim_plant.studies.variants import FIXED_COP
from tests.compatibility.cases import CASES, each
from tests.compatibility.documents import begins_alike, documents
from tests.compatibility.facts import assert_kept, broken, same_type, same_type_when_known, shapes
from tests.compatibility.folders import FORMATS, STORED_CASES, carry_on, expected_draws_kw, published
from tests.compatibility.interfaces import INTERFACES, still_works
from tests.compatibility.outputs import DAEMON_CASES, outputs

# Defaults that only cut a table short. A file that states the old value keeps it.
LIFTED_LIMITS = {"settings": {"offers.home_starts": 48, "offers.home_seconds": 120.0}}


@pytest.mark.parametrize("name", INTERFACES)
def test_an_interface_keeps_its_names_and_defaults(name):
    assert_kept("interfaces", name, INTERFACES[name](), holds=still_works, but=LIFTED_LIMITS.get(name, {}))


@pytest.mark.parametrize("name", each(CASES, quick=("tank", "no-tank", "household", "tank-sg", "home")))
def test_plans_offers_and_replays_keep_their_fields(name, tmp_path, run):
    types, files = documents(CASES[name], tmp_path, run)
    assert_kept("documents", name, types, holds=same_type)
    assert_kept("files", name, files, holds=begins_alike)


@pytest.mark.parametrize("name", each(DAEMON_CASES, quick=("tank",)))
def test_the_daemon_keeps_its_topics_routes_and_series(name, lab):
    case = DAEMON_CASES[name]
    if case.preset == "munich":  # as released, for only a fixed COP has a caution beside its savings
        case = replace(case, changes=(*case.changes, FIXED_COP))
    types, names = outputs(lab, case)
    assert_kept("payloads", name, types, holds=same_type_when_known)
    assert_kept("names", name, names)


@pytest.mark.parametrize("source", sorted(FORMATS.glob("folder-*")), ids=lambda source: source.name)
def test_the_daemon_carries_on_from_a_releases_state_folder(source, lab):
    before, after = published(source), carry_on(lab, STORED_CASES[source.name.split("-")[1]], source)
    assert not [
        state["problems"] for state in after["states"] if state["problems"].keys() & {"storage", "learning"}
    ]
    assert not list(lab.state_dir.glob("*.damaged-*"))

    assert after["blind"]["level"] == "last_plan"
    assert after["setpoint"]["heat_kw"] == pytest.approx(before["step"]["heat_pump_kw"], abs=0.001)
    assert not broken(before["state"], after["blind"], _includes)
    for old, new in zip(before["commitments"], after["commitments"], strict=True):
        assert not broken(old, new)

    assert after["seeing"]["level"] == "plan"  # on the stored prices and weather
    assert after["seeing"].get("legionella_due") == before["state"].get("legionella_due")
    assert [answer["status"] for answer in after["answers"]] == ["accepted"]
    assert expected_draws_kw(after["plan"]) == pytest.approx(before["expected_draws_kw"], abs=0.01)


def _includes(old, new):
    return not broken(old, new or {}) if isinstance(old, dict) else old in (None, new)


@pytest.mark.parametrize(
    ("now", "is_kept"),
    [
        ({"steps": [{"kw": 2, "tank_c": 50.0, "new": "field"}]}, True),
        ({"steps": [{"tank_c": None}]}, False),
        ({"steps": [{"kw": "2", "tank_c": None}]}, False),
        ({"steps": [{"kw": 2, "tank_c": None}, {"kw": None}]}, False),
        ({"steps": []}, False),
    ],
)
def test_only_an_addition_counts_as_compatible(now, is_kept):
    then = shapes({"plan": [{"steps": [{"kw": 1.5, "tank_c": None}]}]})
    assert (not broken(then, shapes({"plan": [now]}), same_type)) == is_kept
