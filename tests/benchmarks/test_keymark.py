"""From each pump's declared points for 35 °C alone, its COP at those for 55 °C.

The map's priors come from every other manufacturer, in alphabetical order. This measures on the rest.
"""

import csv

import numpy as np
import pytest
from pydantic import ValidationError

from controller.plant.performance import PerformanceMap
from controller.settings.heat_pump import HeatPump

pytestmark = pytest.mark.benchmark

SOURCE_C = {"minus7": -7, "2": 2, "7": 7, "12": 12}
FLOW_C = {"l": (34, 30, 27, 24), "h": (52, 42, 36, 30)}


def declared(row, application):
    return [
        {
            "source_c": source_c,
            "flow_c": flow_c,
            "heat_kw": float(row[f"p_th_{name}_{application}"]),
            "cop": float(row[f"cop_{name}_{application}"]),
            "load": "part",
        }
        for (name, source_c), flow_c in zip(SOURCE_C.items(), FLOW_C[application], strict=True)
    ]


def share_of_carnot(point):
    return point["cop"] * max(point["flow_c"] - point["source_c"], 15) / (point["flow_c"] + 273.15)


def test_the_map_foretells_hotter_water_better_than_a_share_of_carnot(test_data):
    with (test_data / "measured" / "keymark_air.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    held_out = sorted({row["manufacturers"].strip() for row in rows})[1::2]
    rows = [row for row in rows if row["manufacturers"].strip() in held_out]
    errors, refused = {"map": [], "Carnot": []}, 0
    for row in rows:
        low = declared(row, "l")
        most_kw = max(float(row["p_rated_l"]), *(point["heat_kw"] for point in low))
        try:
            pump = PerformanceMap.of(HeatPump(max_heat_kw=most_kw, datasheet=low))
        except ValidationError:
            refused += 1
            continue
        efficiency = np.exp(np.mean(np.log([share_of_carnot(point) for point in low])))
        for point in declared(row, "h"):
            power_kw = pump.electric_kw(point["heat_kw"], point["flow_c"], point["source_c"])
            errors["map"].append(point["heat_kw"] / power_kw / point["cop"] - 1)
            errors["Carnot"].append(efficiency / share_of_carnot(point) - 1)
    print(f"\n{len(rows)} pumps of {len(held_out)} manufacturers, {refused} refused as implausible")
    for name, each in errors.items():
        median, high = np.percentile(np.abs(each), [50, 90])
        print(f"{name}: median {median:.1%}, 90th percentile {high:.1%}, bias {np.mean(each):+.1%}")
    assert refused <= 0.01 * len(rows)
    assert np.median(np.abs(errors["map"])) < np.median(np.abs(errors["Carnot"]))
