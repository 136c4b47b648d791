import pytest

from controller.errors import InputError
from controller.plant.model import PlantModel
from drivers.files import forecast_file
from heatflex.sites import load_site
from tests.support.feeds import MIDNIGHT_S, at, written

MODEL = PlantModel(load_site("trieste"))
HEADER = "time,outdoor_c,price,heat_demand_kw\n"


def read_forecast(*arguments, **options):
    return forecast_file.read_forecast(*arguments, **options).steps


def rows(*minutes, cells="5,0.2,1"):
    return "".join(f"{at(minute)},{cells}\n" for minute in minutes)


def test_rows_set_the_step_and_prices_are_used_as_given(tmp_path):
    forecast = read_forecast(written(tmp_path, f"{HEADER}{at(15)},-2,-0.1,0\n{at(0)},3.5,0.25,2\n"), MODEL)
    assert (forecast.edges_s - MIDNIGHT_S).tolist() == [0, 900, 1800]
    assert forecast.outdoor_c.tolist() == [3.5, -2]
    assert forecast.price.tolist() == [0.25, -0.1]
    assert forecast.demand_kw.tolist() == [2, 0]


def test_a_single_row_takes_the_sites_step(tmp_path):
    model = PlantModel(load_site("trieste", ["controller.step_minutes=20"]))
    assert (read_forecast(written(tmp_path, HEADER + rows(0)), model).edges_s - MIDNIGHT_S).tolist() == [
        0,
        1200,
    ]


def test_without_a_demand_column_the_building_is_heated_in_its_local_hours(tmp_path):
    text = "Time;Outdoor C;Price\n15.01.2026 06:00;-1,1;0,2\n15.01.2026 07:00;-1,1;0,2\n"
    remarks = []
    forecast = read_forecast(written(tmp_path, text), MODEL, remark=remarks.append)
    assert forecast.demand_kw == pytest.approx([0, 6])  # the design load, from 07:00
    assert "Europe/Rome" in remarks[0]


def test_units_in_brackets_are_converted(tmp_path):
    forecast = read_forecast(written(tmp_path, f"time,outdoor_c,price (ct/kWh)\n{at(0)},5,25\n"), MODEL)
    assert forecast.price.tolist() == [0.25]


def test_prices_that_look_like_cents_draw_a_remark(tmp_path):
    remarks = []
    forecast = read_forecast(
        written(tmp_path, HEADER + rows(0, cells="5,25,1")), MODEL, remark=remarks.append
    )
    assert forecast.price.tolist() == [25]
    assert "unusual per kWh" in remarks[0]


def test_48_hours_of_five_minute_steps_are_read(tmp_path):
    assert len(read_forecast(written(tmp_path, HEADER + rows(*range(0, 2880, 5))), MODEL)) == 576


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        (HEADER + rows(0) + rows(60, cells="5,,1"), "line 3: price has no value"),
        (HEADER + rows(0) + rows(60, cells="NaN,0.2,1"), "line 3: outdoor_c has no value"),
        (HEADER + rows(0) + rows(60, cells="5,0.2"), "line 3: heat_demand_kw has no value"),
        (HEADER + rows(0, cells="5,inf,1"), "line 2: 'inf' is not a number"),
        (HEADER + rows(0, cells="5,0.2,-1"), "line 2: '-1' under heat_demand_kw"),
        (HEADER + rows(0, cells="-127,0.2,1"), "line 2: '-127' under outdoor_c"),
        (HEADER + rows(0, 60, 60), "line 4: repeats the time of line 3"),
        (HEADER + rows(0, 120, 180), "line 3: comes 120 minutes after line 2"),
        (HEADER + rows(0, 1, 2), "line 3: .* use 5 to 60"),
        (HEADER + rows(0, 120), "line 3: .* use 5 to 60"),
        (HEADER + rows(*range(0, 49 * 60, 60)), "line 50: .*48 hours"),
        ("time,outdoor_c\n" + rows(0, cells="5"), "no column price"),
        ("time,outdoor_c,price,demand\n" + rows(0), "if 'demand' is meant"),
        ("time,outdoor_c,price,Price\n" + rows(0), "price twice"),
    ],
    ids=lambda value: value[-30:],
)
def test_a_bad_forecast_is_refused_with_its_line(tmp_path, text, fault):
    with pytest.raises(InputError, match=rf"file\.csv.*{fault}"):
        read_forecast(written(tmp_path, text), MODEL)
