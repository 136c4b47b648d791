"""Follows the manual's recipe for adding a store, on a copy of the source."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT, TOY = Path(__file__).parents[2], Path(__file__).with_name("new_store")
SECTION = """
class Pool(Section):
    heater_kw: Power = 3.0
    kwh_per_k: Capacity = 3.0
    loss_kw: Power = 0.5
    min_c: Number = 26.0
    max_c: Number = 28.0


class Battery("""
TWIN = """
class PoolTwin(StoreTwin):
    def __init__(self, name, site, seed):
        super().__init__(name, site, seed)
        self.kwh = self.settings.min_c * self.settings.kwh_per_k

    def levels(self):
        return {"pool_c": self.kwh / self.settings.kwh_per_k}

    def run(self, at, asked_kw, grid_kw):
        power_kw = self.settings.loss_kw if asked_kw is None else asked_kw
        self.kwh += (power_kw - self.settings.loss_kw) * at.hours
        self.tally(at, "loss_kwh", self.settings.loss_kw * at.hours)
        return power_kw


TWINS: dict[str, type[StoreTwin]] = {"pool": PoolTwin, """
# By file: each text, and what takes its place.
EDITS = {
    "controller/settings/household.py": {"\nclass Battery(": SECTION},
    "controller/settings/site.py": {
        "import Battery,": "import Pool, Battery,",
        "    car: Car": "    pool: Pool | None = None\n    car: Car",
    },
    "controller/settings/links.py": {
        "    car_kw:": "    pool_c: TemperatureSource = TemperatureSource()\n"
        "    pool_kw: PowerSource = PowerSource()\n    car_kw:"
    },
    "controller/plant/catalogue.py": {
        "import Zone\n": "import Zone\nfrom controller.plant.pool import PoolHeater\n",
        "    CarComponent,\n": "    CarComponent,\n    PoolHeater,\n",
    },
    "sim_plant/plant/electric_stores.py": {"\nTWINS: dict[str, type[StoreTwin]] = {": TWIN},
}


@pytest.fixture(scope="module")
def seen(tmp_path_factory):
    copy = tmp_path_factory.mktemp("source")
    for package in ("controller", "drivers", "sim_plant", "heatflex"):
        shutil.copytree(ROOT / package, copy / package)
    shutil.copy(TOY / "pool.py", copy / "controller/plant")
    for name, edits in EDITS.items():
        text = (copy / name).read_text()
        for old, new in edits.items():
            assert text.count(old) == 1, f"{name}: {old}"
            text = text.replace(old, new)
        (copy / name).write_text(text)
    environment = os.environ | {"PYTHONPATH": str(copy)}
    done = subprocess.run([sys.executable, TOY / "use.py"], env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    seen = json.loads(done.stdout)
    assert Path(seen["source"]).is_relative_to(copy)
    return seen


def test_the_recipe_names_the_five_files_that_change_beside_the_new_one():
    recipe = (ROOT / "docs/architecture.md").read_text().partition("**A store**")[2].partition("\n## ")[0]
    assert re.findall(r"^\| `(\S+\.py)` \|", recipe, re.MULTILINE) == list(EDITS)


def test_it_is_planned_in_the_cheap_hours(seen):
    steps = seen["plan"]["steps"]
    # Three cheap hours cover their own loss and that of the five dear ones: 8 h of 0.5 kW.
    assert sum(step["pool_kw"] for step in steps[:3]) == pytest.approx(4, abs=0.01)
    assert [step["pool_kw"] for step in steps[3:]] == [0] * 5
    assert steps[-1]["pool_c"] == pytest.approx(26, abs=0.01)


def test_it_is_commanded_offered_and_published(seen):
    cycle = seen["cycles"][0]
    planned_kw = cycle["plan"]["steps"][0]["pool_kw"]
    assert cycle["setpoints"]["pool"]["power_kw"] == pytest.approx(planned_kw, abs=1e-5)
    assert (cycle["state"]["pool_c"], cycle["state"]["pool_kw"]) == (26, round(planned_kw, 2))
    assert max(offer["power_kw"] for offer in cycle["offers"]["offers"]) > 0.4
    assert seen["discovery"]["components"]["pool_c"]["unit_of_measurement"] == "°C"


def test_it_is_guarded_by_its_own_rule_and_by_the_electric_budget(seen):
    _, too_warm, capped = seen["cycles"]
    assert too_warm["setpoints"]["pool"]["power_kw"] == 0
    assert "the pool is not heated: it is at its maximum" in too_warm["state"]["guard"]
    assert 0 < capped["setpoints"]["pool"]["power_kw"] <= 1


def test_it_is_replayed_and_billed(seen):
    replay = seen["replay"]
    assert all(25.95 <= row["pool_c"] <= 28.05 for row in replay["rows"])
    assert replay["pool_kwh"] == pytest.approx(0.5 * 24 + 3 * (replay["rows"][-1]["pool_c"] - 26))
    bill = sum(
        row["price"] * (row["electric_kw"] + row["pool_kw"]) + 0.08 * row["gas_kw"] for row in replay["rows"]
    )
    assert replay["cost"] == pytest.approx(bill)
