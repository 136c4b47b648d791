"""A fortnight's fit, then a fortnight in closed loop on Energym's emulators, against the best thermostat."""

import ctypes
import json
import os
from pathlib import Path

import pytest

import heatflex
from examples.cosimulation import Weather, unpacked, write_csv
from tests.support.energym import HOUSES, STARTS, Case, best_thermostat

FORTRAN = "libgfortran.so.4"
MOST_DISCOMFORT_KH = 2.0  # in the light house


@pytest.fixture
def fmu(house):
    pytest.importorskip("fmpy", reason='FMPy is not installed; it comes with the extra "cosimulation"')
    if not (name := os.environ.get("HEATFLEX_ENERGYM")):
        pytest.skip("HEATFLEX_ENERGYM does not name the folder of Energym's emulators")
    folder = Path(name).resolve()
    if not (file := folder / HOUSES[house].fmu).exists():
        pytest.skip(f"HEATFLEX_ENERGYM names {folder}, which lacks {file.name}")
    try:
        ctypes.CDLL(str(folder / FORTRAN) if (folder / FORTRAN).exists() else FORTRAN)
    except OSError as error:
        pytest.skip(f"the emulators need {FORTRAN}, on the system or in {folder}: {error}")
    return file


@pytest.mark.benchmark
@pytest.mark.parametrize("month", STARTS)
@pytest.mark.parametrize("house", HOUSES)
def test_fitted_heatflex_is_no_dearer_than_the_best_thermostat(house, month, fmu, test_data, tmp_path):
    weather = Weather(test_data / "boptest" / "brussels.csv")
    with unpacked(fmu, weather) as folder:
        case = Case(house, month, folder, weather)
        write_csv(case.log, log := tmp_path / "log.csv")
        values = heatflex.fit(case.site_file, log)["values"]
        overrides = [f"{key}={json.dumps(value)}" for key, value in values.items()]
        planned = case.under_heatflex(heatflex.load_site(case.site_file, overrides))
        thermostat, plain = best_thermostat(case.under_thermostat, case.house.tuned, planned.discomfort_kh())

    print(f"\n{house}, {month}: {values}\nheatflex:   {planned}\nthermostat: {plain}\n{thermostat}")
    assert planned.cost <= plain.cost
    assert house != "radiators" or planned.discomfort_kh() < MOST_DISCOMFORT_KH
