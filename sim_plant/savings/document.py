"""An estimate as its JSON document."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from controller.core import iso
from controller.plant.model import PlantModel
from sim_plant.replay import Replay
from sim_plant.savings.account import bill
from sim_plant.savings.ceiling import wider_band
from sim_plant.savings.comfort import Comfort, thermostats
from sim_plant.savings.errors import combined
from sim_plant.savings.estimate import Savings

_LITTLE = 0.02  # of the baseline's turnover
_ROUNDING = 0.005  # in money


def overrides(settings: Mapping[str, float]) -> list[str]:
    return [f"{key}={value:g}" for key, value in settings.items()]


def savings_json(found: Savings) -> dict[str, Any]:
    setup, sample, error = found.setup, found.sample, combined(found.errors)
    low, high = found.saving - error.below, found.saving + error.above
    baseline_cost, most = found.cost + found.saving, found.ideal_hindsight_saving
    settings = {"comfort_band": wider_band(found.site)}
    return {
        "days": sample.days,
        "verdict": _verdict(found.saving, low, high, _LITTLE * found.turnover),
        "cost": found.cost,
        "baseline_cost": baseline_cost,
        "saving": found.saving,
        "saving_low": low,
        "saving_high": high,
        "saving_share": found.saving / baseline_cost if baseline_cost > found.turnover / 2 else None,
        "by_part": found.by_part,
        "hindsight_saving": None if most is None else max(most, found.saving),
        "hindsight_raised_from": most if most is not None and most < found.saving - _ROUNDING else None,
        "changes": {
            name: {"gain": max(gain, 0.0), "set": overrides(settings.get(name, {}))}
            for name, gain in found.gains.items()
        },
        "errors": {cause: error._asdict() for cause, error in found.errors.items() if any(error)},
        "comfort": _comfort(found.comfort),
        "baseline": {
            "moved_k": found.baseline.moved_k,
            "set": overrides(found.baseline.settings),
            "bill": baseline_cost - found.stores,
            "stores": found.stores,
            "comfort": _comfort(found.baseline.comfort),
            "unequal": _unequal(found),
        },
        "as_set": {
            "baseline_cost": found.cost + found.saving_as_set,
            "saving": found.saving_as_set,
            "bill": found.total(bill, found.as_set.runs),
            "comfort": _comfort(found.as_set.comfort),
        },
        "battery_export_kwh": found.total(lambda _, run: _battery_export_kwh(run), found.planned),
        "sampled": sample.figures is not None,
        "simulated_days": sample.simulated_days,
        "step_minutes": sample.step_minutes,
        "blocks": [
            {
                "start": iso(block.start),
                "end": iso(block.end),
                "weight": block.weight,
                "cost": bill(block, run),
                "saving": saving,
            }
            for block, run, saving in zip(
                sample.blocks, found.planned, found.by_block(found.baseline), strict=True
            )
        ],
        "foresight": setup.foresight,
        "plant": setup.plant,
        "pump": setup.pump,
        "controls": setup.controls,
    }


def _verdict(saving: float, low: float, high: float, little: float) -> str:
    if high < 0:
        return "loss"
    if saving < -little:
        return "unlikely"
    if saving <= little:
        return "little"
    return "saving" if low > 0 else "likely"


def _comfort(comfort: Comfort) -> dict[str, float | None]:
    return {name: value for name, value in asdict(comfort).items() if name != "days"}


def _unequal(found: Savings) -> dict[str, str]:
    """By thermostat, the run that stays the colder where no move made the two alike."""
    ours, theirs, colder = found.comfort, found.baseline.comfort, {}
    for each in thermostats(PlantModel(found.site)):
        if each.is_far_colder(ours, theirs):
            colder[each.name] = "heatflex"
        elif each.is_far_colder(theirs, ours):
            colder[each.name] = "baseline"
    return colder


def _battery_export_kwh(run: Replay) -> float:
    flows = (step.flows for step in run.steps)
    return sum(min(each.export_kwh, max(-each.stores["battery_kwh"], 0.0)) for each in flows)
