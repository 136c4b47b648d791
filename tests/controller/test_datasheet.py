"""A map from the points of a data sheet."""

import json

import numpy as np
import pytest

from controller.errors import InputError
from controller.learning.quantities import with_values
from controller.plant.model import PlantModel
from controller.settings.site import Site
from tests.support.cases import model_of


def point(source_c, flow_c, heat_kw, cop, load="full"):
    return {"source_c": source_c, "flow_c": flow_c, "heat_kw": heat_kw, "cop": cop, "load": load}


# Made up, in the manner of EN 14511 and of EN 14825.
FULL = [point(7, 35, 8, 4.5), point(2, 35, 7.2, 3.6), point(-7, 35, 5.8, 2.9), point(7, 55, 7.2, 2.8)]
PART = [point(*row, "part") for row in ((-7, 34, 6.2, 3), (2, 30, 3.8, 4.9), (7, 27, 2.4, 6.8))]


def model_with_sheet(points, *settings):
    pump = {"max_heat_kw": 8, "min_heat_kw": 2, "datasheet": points}
    overrides = (f"heat_pump.{setting}" for setting in settings)
    return model_of("heat_pump=null", f"heat_pump={json.dumps(pump)}", *overrides)


def cops(model, points):
    return [p["heat_kw"] / model.electric_kw(p["heat_kw"], p["flow_c"], p["source_c"]) for p in points]


@pytest.mark.parametrize("points", [FULL, PART, FULL[:1], PART[:2]])
def test_the_map_meets_the_sheets_cops(points):
    assert cops(model_with_sheet(points), points) == pytest.approx([p["cop"] for p in points], rel=0.05)


def test_full_load_points_give_the_capacity():
    pump = model_with_sheet(FULL).performance
    for p in FULL:
        assert pump.compressor_kw(p["flow_c"], p["source_c"]) == pytest.approx(p["heat_kw"], rel=0.02)


def test_part_load_points_are_not_capacities():
    assert model_with_sheet(PART).heat_range(7.0).full_kw == 8
    assert model_with_sheet(FULL + PART).performance.compressor_kw(27.0, 7.0) > 7.5


def test_one_point_gives_a_sane_map():
    model = model_with_sheet(FULL[:1])
    cold, hot = cops(model, [point(-7, 35, 6, 0), point(7, 55, 7, 0)])
    assert 2.5 < cold < 3.5
    assert 2.4 < hot < 3.3
    assert 4.5 < model.performance.compressor_kw(35.0, -7.0) < 8


def test_a_ground_source_sheet_is_read_at_its_own_brine_temperature():
    model = model_with_sheet([point(0, 35, 8, 4.6)], "cop_model=ground_source", "ground_c=0")
    assert 8 / model.performance.electric_kw(8.0, 35.0, -5.0) == pytest.approx(4.6, rel=0.01)
    warmer = model_with_sheet([point(0, 35, 8, 4.6)], "cop_model=ground_source", "ground_c=10")
    assert warmer.performance.cop_scale == model.performance.cop_scale


def test_the_other_values_are_fitted_around_a_stated_one():
    model = model_with_sheet(FULL, "auxiliary_kw=0.3")
    assert model.performance.auxiliary_kw == 0.3
    assert cops(model, FULL) == pytest.approx([p["cop"] for p in FULL], rel=0.05)


def test_a_stated_or_learned_efficiency_is_not_undone_by_the_sheet():
    sheet = model_with_sheet(FULL)
    lower = 0.8 * sheet.performance.carnot_efficiency
    stated = model_with_sheet(FULL, f"carnot_efficiency={lower}")
    learned = PlantModel(with_values(sheet.site, {"heat_pump.carnot_efficiency": lower}))
    assert stated.performance == learned.performance
    assert np.divide(cops(stated, FULL), cops(sheet, FULL)) == pytest.approx(0.8, abs=0.01)


@pytest.mark.parametrize("settings", [(), ("carnot_efficiency=0.4",), ("degradation=0.9",)])
def test_a_round_trip_keeps_what_is_stated(settings):
    model = model_with_sheet(FULL, *settings)
    again = Site.model_validate(json.loads(model.site.model_dump_json()))
    assert PlantModel(again).performance == model.performance


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"cop": 45}, "a COP of 45 is not plausible from 7 to 35 °C"),
        ({"cop": None, "electric_kw": 900}, "that powers are in kW"),
        ({"electric_kw": 1.8}, "either cop or electric_kw"),
        ({"source_c": 35, "flow_c": 20}, "are they swapped"),
        ({"heat_kw": 80}, "datasheet.1 gives 80 kW, but max_heat_kw is 8"),
        ({"load": "nominal"}, "datasheet.1.load must be 'full' or 'part'"),
        ({"outdoor_c": 7}, "datasheet.1.outdoor_c is not a setting"),
    ],
)
def test_an_implausible_point_is_named(change, message):
    with pytest.raises(InputError, match=message):
        model_with_sheet([FULL[1], FULL[0] | change])
