"""Runs in EMHASS's own environment: a request on each line of the input, and an answer on each of the output.

It calls only the topology compiler and the optimiser, neither of which fetches anything.
"""

import csv
import json
import logging
import sys
import time
from importlib.resources import files
from pathlib import Path

import pandas as pd
from emhass import utils
from emhass.optimization import Optimization

log = logging.getLogger("peer")
logging.disable(logging.WARNING)


def default_sections():
    """EMHASS's defaults, sorted into the sections that its optimiser takes."""
    data, sections = files("emhass") / "data", {}
    defaults = json.loads((data / "config_defaults.json").read_text())
    for row in csv.DictReader((data / "associations.csv").read_text().splitlines()):
        if row["parameter"] in defaults:
            sections.setdefault(row["config_categorie"], {})[row["parameter"]] = defaults[row["parameter"]]
    return json.dumps(sections)


def answer(defaults, request):
    """With a shared tank EMHASS builds its problem anew for every plan, as its own command does."""
    started, step = time.process_time(), pd.Timedelta(minutes=request["step_minutes"])
    general, optim, plant = utils.get_yaml_parse(defaults, log)
    general |= {"optimization_time_step": step, "time_zone": "UTC"}
    optim |= utils.compile_heat_topology(request["topology"])
    for name, value in request["other_load"].items():
        optim[name].append(value)
    optim["number_of_deferrable_loads"] += bool(request["other_load"])
    optim |= request["optim"]
    data = pd.DataFrame(request["data"])
    data.index = pd.date_range(
        pd.Timestamp(request["start_s"], unit="s", tz="UTC"), periods=len(data), freq=step
    )
    optimiser = Optimization(
        general,
        optim,
        plant | request["plant"],
        "unit_load_cost",
        "unit_prod_price",
        "profit",
        {"data_path": Path.cwd()},
        log,
        num_timesteps=len(data),
    )
    result = optimiser.perform_dayahead_forecast_optim(
        data, data["pv_w"], data["load_w"], **request["arguments"]
    )
    seconds = time.process_time() - started
    columns = result.select_dtypes("number").to_dict("list")
    for variable in optimiser.prob.variables():  # the result's temperatures are rounded
        if variable.name().startswith("temp_shared_") and variable.value is not None:
            columns[variable.name()] = variable.value.tolist()
    return {"status": optimiser.optim_status, "seconds": seconds, "columns": columns}


if __name__ == "__main__":
    sections = default_sections()
    for line in sys.stdin:
        print(json.dumps(answer(sections, json.loads(line))), flush=True)
