"""The figures of docs/peak.md. `pytest -s` prints them."""

import pytest

import heatflex
from tests.support.peaks import charged

pytestmark = pytest.mark.benchmark

PER_KW = 4
REALISTIC = {"plant": "realistic", "foresight": "realistic"}
ALL_ELECTRIC = ("boiler=null", "heat_pump={max_heat_kw: 8, min_heat_kw: 2, cutoff_c: -20}")


@pytest.mark.parametrize(
    ("preset", "settings", "minutes", "last", "setup"),
    [
        ("home", (), 60, "2017-01-31", {}),
        ("trieste", ALL_ELECTRIC, 60, "2017-01-31", {}),
        ("home", (), 15, "2017-01-07", REALISTIC),
    ],
    ids=["home", "tank", "realistic"],
)
def test_planning_for_the_charge_against_ignoring_it(preset, settings, minutes, last, setup):
    def replayed(*charge):
        step = f"controller.step_minutes={minutes}", "controller.solve_deadline_seconds=60"
        site = heatflex.load_site(preset, [*settings, *step, *charge])
        return heatflex.replay(site, first="2017-01-01", last=last, **setup)

    blind, aware = replayed(), replayed(*charged(PER_KW, minutes=minutes))
    blind_kw = max(row.get("import_kw", row["electric_kw"]) for row in blind["rows"])
    blind_bill = blind["cost"] + PER_KW * blind_kw
    print(f"\n| {blind_kw:.1f} | {aware['peak_kw']:.1f} | {blind_bill:.2f} | {aware['cost']:.2f} |")
    for key in (
        "discomfort_kelvin_hours",
        "unmet_heat_kwh",
        "cold_minutes_per_day",
        "car_shortfall_kwh",
        "starts",
        "car_starts",
    ):
        print(key, blind.get(key), aware.get(key))
    assert aware["cost"] < blind_bill
    assert aware["discomfort_kelvin_hours"] < blind["discomfort_kelvin_hours"] + 1
    assert aware["unmet_heat_kwh"] < blind["unmet_heat_kwh"] + 1
