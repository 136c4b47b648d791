"""Facts about what `plan`, `offers` and `replay` print, return and write."""

import csv
import json

import heatflex
from tests.compatibility.cases import synthetic_hours
from tests.compatibility.facts import shapes

_DAY = "2025-01-13"


def documents(case, folder, run):
    """The JSON's types, and the headings of each CSV file. `run` is as the fixture of that name."""
    site, forecast = case.site(), folder / "forecast.csv"
    rows = [f"{start.isoformat()},{outdoor_c},{price}" for start, outdoor_c, price, _ in synthetic_hours(10)]
    forecast.write_text("\n".join(["time,outdoor_c,price", *rows[4:]]))
    start = {"tank_c": 50} if site.tank else {}
    day = ["--forecast", forecast, *(["--tank-c", 50] if start else [])]

    def printed(command, *arguments):
        overrides = (f"--set={setting}" for setting in case.settings)
        code, output, remarks = run(command, case.preset, *arguments, *overrides, "--json")
        assert not code, remarks
        return json.loads(output)

    out = folder / "out"
    from_commands = {
        "plan": printed("plan", *day),
        "offers": printed("offers", *day, "--layout=table2", "--out", out),
        "replay": printed("replay", "--from", _DAY, "--to", _DAY, "--out", out),
    }
    from_python = {
        "plan": heatflex.plan(site, forecast, **start),
        "offers": heatflex.offers(site, forecast, **start),
        "replay": heatflex.replay(site, first=_DAY, last=_DAY),
    }
    found = {f"heatflex {name}": [document] for name, document in from_commands.items()}
    found |= {f"{name}()": [json.loads(json.dumps(document))] for name, document in from_python.items()}
    files = {path.name: _headings(path) if path.suffix == ".csv" else [] for path in out.iterdir()}
    return shapes(found), files


def _headings(path):
    with path.open(newline="") as file:
        return next(csv.reader(file))


def begins_alike(old, new):
    """A new column goes after the others, so that each keeps its place."""
    return new[: len(old)] == old
