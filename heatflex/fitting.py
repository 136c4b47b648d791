"""What `heatflex fit` does: finds the data, fits them, and lists or undoes the daemon's fits."""

import math
from contextlib import closing
from datetime import date, timedelta
from pathlib import Path
from typing import Any

from controller.core import DAY_S, instant, iso
from controller.errors import InputError
from controller.learning.adoption import applicable, misfit
from controller.learning.fit import fit
from controller.learning.history import SAMPLE_S, History
from controller.learning.quantities import heat_loss_w_per_k, with_values
from controller.settings.site import Site
from drivers.feeds.options import ReadOptions
from drivers.files.history_columns import ReadingsAt
from drivers.files.history_file import name_of, read_history
from drivers.files.history_names import Wanted
from drivers.state.learning_log import LearningLog, LearningReader, learning_file
from heatflex.daemon.records import Records
from sim_plant.scenarios.scenario import local_midnight

Days = tuple[date | None, date | None]  # the first and the last, both included

_MOST_DAYS = 400


def daemon_file(site: Site, simulated: bool) -> Path:
    file = learning_file(Records(site, simulated).stem)
    try:
        file.stat()
    except OSError as error:
        raise InputError(
            f"{file}: {error.strerror}; the daemon writes it after its first hour. "
            "Name the daemon's folder with --set state_dir=DIR, or fit a table with --data FILE"
        ) from None
    return file


def daemon_history(site: Site, file: Path, days: Days, notes: list[str]) -> History:
    """Without a first day, the `learning.window_days` up to the last."""
    reader, (start_s, end_s) = LearningReader(file), _span_s(site, days)
    if days[0] is None:
        newest_s = (reader.newest_s() or 0.0) + SAMPLE_S
        end_s = min(end_s, newest_s)
        start_s = end_s - site.learning.window_days * DAY_S
    if site.learning.nightly and (stack := applicable(site, reader.adoptions())):
        notes.append(f"the present values are the site file's, but the daemon uses fit {stack[-1].number}")
    return _checked(History.of(reader.samples(start_s, end_s)), file)


def table_history(
    site: Site,
    data: Path | object,
    days: Days,
    options: ReadOptions,
    readings_at: ReadingsAt | None,
    notes: list[str],
    wanted: Wanted = (),
) -> History:
    span_s = _span_s(site, days)
    history = read_history(data, site, options, readings_at, notes, wanted)
    return _checked(history.between(*span_s), name_of(data))


def _span_s(site: Site, days: Days) -> tuple[float, float]:
    first, last = days
    if any(day and not 1971 <= day.year <= 2200 for day in days):
        raise InputError("--from and --to must lie in the years 1971 to 2200")
    if first and last and last < first:
        raise InputError(f"--to {last} lies before --from {first}")
    return (
        local_midnight(first, site.zone).timestamp() if first else -math.inf,
        local_midnight(last + timedelta(1), site.zone).timestamp() if last else math.inf,
    )


def _checked(history: History, file: Path | str) -> History:
    if not len(history):
        raise InputError(f"{file}: holds no measurements of those days; choose others with --from and --to")
    if len(history) * history.step_s > (_MOST_DAYS + 1) * DAY_S:
        raise InputError(f"{file}: holds more than {_MOST_DAYS} days; choose some with --from and --to")
    return history


def fit_json(site: Site, history: History) -> dict[str, Any]:
    found = fit(site, history)
    return {
        "site": site.site.id,
        "start": iso(instant(history.start_s[0])),
        "end": iso(instant(history.start_s[-1] + history.step_s)),
        "fault_hours": float(history.faulty.sum() * history.hours),
        "heat_loss_w_per_k": {
            "present": round(heat_loss_w_per_k(site), 1),
            "fitted": round(heat_loss_w_per_k(with_values(site, found.values)), 1),
        },
        **found.to_json(),
    }


def adoptions_json(site: Site, file: Path) -> dict[str, Any]:
    reader = LearningReader(file)
    adoptions, night = reader.adoptions(), reader.last_night()
    stack = applicable(site, adoptions)
    in_force = stack[-1] if stack and site.learning.nightly else None
    waiting = "replaced" if site.learning.nightly else "not used, as learning.nightly is false"
    fits = [
        {
            "number": each.number,
            "time": iso(instant(each.time_s)),
            "status": "in force" if each is in_force else each.ended or misfit(site, each) or waiting,
            "values": each.values,
            "held_out_errors": each.errors,
        }
        for each in adoptions
    ]
    last_night = {"time": iso(instant(night[0])), "outcome": night[1]} if night else None
    return {"in_force": in_force and in_force.number, "fits": fits, "last_night": last_night}


def go_back(site: Site, file: Path) -> int:
    """Returns the number of the fit that it has undone."""
    reader = LearningReader(file)
    if not (stack := applicable(site, reader.adoptions())):
        raise InputError("there is no fit to undo: the site file's values are in force")
    with closing(LearningLog(file)) as log:
        if not log.end(stack[-1].number, "undone by the owner", reader.newest_s()):
            raise InputError(f"{log.problem}; run this as the daemon's user, or as root")
    return stack[-1].number
