"""Prints a fit, and the daemon's adopted fits, for people."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import datetime
from typing import Any

import yaml

from controller.learning import quantities as q
from controller.settings.site import Site
from heatflex.cli.output import console, table

_FOLLOWERS = (q.MASS, q.ROOM, q.COUPLING)
_BASIC: tuple[str, ...] = (
    q.DESIGN_LOAD,
    q.LOSS,
    *_FOLLOWERS,
    q.SOLAR,
    q.GAIN,
    q.DESIGN_FLOW,
    q.TANK_LOSS,
    q.CYLINDER_LOSS,
)
_BASIC += (q.LITRES, q.EFFICIENCY, q.COP_SCALE, q.DEGRADATION)
_EVIDENCE = {"heat_pump_kw": "the heat meter", "electric_kw": "electricity alone", "flow_c": "the flow alone"}


def show_fit(site: Site, fit: Mapping[str, Any]) -> None:
    out, values = console(), fit["values"]
    faults = f", less {fit['fault_hours']:g} h with faults" if fit["fault_hours"] else ""
    out.print(f"{fit['site']}: {_local(site, fit['start'])} to {_local(site, fit['end'])}{faults}")
    findings = [finding for part in fit["parts"] for finding in part["findings"] if _is_shown(finding)]
    out.print(table(("Setting", "Present", "Fitted", "95 % interval"), map(_finding_row, findings)))
    if tried := [part for part in fit["parts"] if part["held_out"]]:
        headers = ("Mean held-out error", "Present", "Fitted", "Persistence", "Better on")
        out.print(table(headers, map(_contest_row, tried)))
    for part in tried:
        evidence = f", by {_EVIDENCE[part['evidence']]}" if part["evidence"] else ""
        out.print(f"The {part['name']}{evidence}: {'; '.join(part['structure'])}.")
    left_alone = defaultdict(list)
    for part in fit["parts"]:
        for finding in filter(_is_shown, part["findings"]):
            if why := finding["why_not"] or part["refusal"]:
                left_alone[why].append(finding["key"])
    for why, keys in left_alone.items():
        out.print(f"Left alone, as {why}:", *keys, sep="\n  ")
    for warning in fit["warnings"]:
        out.print(f"Warning: {warning}.")
    if not values:
        return out.print("\nThere is nothing to change in the site file.")
    if q.loss_key(site) in values:
        out.print(
            "\nThe heat loss is {fitted:.0f} W/K, not {present:.0f}.".format(**fit["heat_loss_w_per_k"])
        )
    if values.get(q.GROUND_LOSS):
        out.print(
            f"Besides the loss to the air, {values[q.GROUND_LOSS]:g} W/K go to the ground or to neighbours."
        )
    following = [key for key in _FOLLOWERS if key not in values and q.setting(site, key) is None]
    if site.building.mass and q.DESIGN_LOAD in values and following:
        out.print("Left out of the site file, these follow the design load:", *following, sep="\n  ")
    out.print("\nPut these values into the site file's sections:\n")
    return out.print(_as_yaml(values), end="")


def show_adoptions(site: Site, listing: Mapping[str, Any]) -> None:
    out, fits = console(), listing["fits"]
    if fits:
        rows = ((str(each["number"]), _local(site, each["time"]), each["status"]) for each in fits)
        out.print(table(("Fit", "Adopted", "Status"), rows, text_columns=3))
    if night := listing["last_night"]:
        out.print(f"At {_local(site, night['time'])}, the last nightly fit {night['outcome']}.")
    if values := next((each["values"] for each in fits if each["number"] == listing["in_force"]), None):
        out.print(f"In force, in place of the site file's values:\n\n{_as_yaml(values)}", end="")
    else:
        out.print("The site file's values are in force.")


def _is_shown(finding: Mapping[str, Any]) -> bool:
    """A further term is shown only where it has been fitted. The gains by the hour stand in the YAML."""
    is_fitted = finding["fitted"] is not None or finding["low"] is not None
    return finding["key"] in _BASIC or (is_fitted and finding["key"] not in q.HOURLY_GAINS)


def _finding_row(finding: Mapping[str, Any]) -> tuple[str, ...]:
    fitted = "not told" if finding["fitted"] is None else f"{finding['fitted']:g}"
    interval = "" if finding["low"] is None else "{low:g} to {high:g}".format(**finding)
    return finding["key"], f"{finding['present']:g}", fitted, interval


def _contest_row(part: Mapping[str, Any]) -> tuple[str, ...]:
    contest = part["held_out"]
    present, fitted = (f"{contest[name]:.3f} {part['unit']}" for name in ("present", "fitted"))
    persistence = "" if contest["persistence"] is None else f"{contest['persistence']:.3f} {part['unit']}"
    return part["predicts"], present, fitted, persistence, "{days_won} of {days} days".format(**contest)


def _as_yaml(values: Mapping[str, float]) -> str:
    sections: dict[str, Any] = {}
    for key, value in values.items():
        *path, name = key.split(".")
        section = sections
        for part in path:
            section = section.setdefault(part, {})
        section[name] = value
    return yaml.safe_dump(sections, sort_keys=False)


def _local(site: Site, time: str) -> str:
    return f"{datetime.fromisoformat(time).astimezone(site.zone):%Y-%m-%d %H:%M}"
