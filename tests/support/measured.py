"""Nightly fits on a measured building, and their predictions by the controller's own filter and model."""

from dataclasses import replace

import numpy as np

from controller.core import DAY_S, instant
from controller.estimation.kalman import corrected, first_estimate, predicted
from controller.learning import evidence
from controller.learning.fit import fit
from controller.learning.prediction import bridged
from controller.learning.quantities import with_values
from controller.plant.model import PlantModel
from controller.plant.zone import BIAS_FADE_HOURS
from controller.settings.daily_hours import local_hours
from drivers.feeds.options import NO_OPTIONS
from drivers.files.history_file import read_history
from heatflex.sites import load_site

FIRST_DAY, WINDOW_DAYS = 8, 28
ONLY_ELECTRICITY = ("heat_pump_kw", "flow_c", "backup_kw")


def measured(test_data, name, without=(), overrides=()):
    folder = test_data / "measured"
    site = load_site(folder / f"sites/{name.rstrip('12') if 'dutch' in name else name}.yaml", overrides)
    history = read_history(folder / f"{name}.csv", site, NO_OPTIONS, None, [])
    blanks = {column: np.full(len(history), np.nan) for column in without}
    return site, replace(history, columns={**history.columns, **blanks})


def nights(site, history, every=1):
    """For each day, its rows and the model that a fit on the days before it gives."""
    values, a_day = {}, round(DAY_S / history.step_s)
    for first in range(FIRST_DAY * a_day, len(history) - a_day, every * a_day):
        now_s = history.start_s[first]
        found = fit(site, history.between(now_s - WINDOW_DAYS * DAY_S, now_s))
        values = found.applied_to(values)
        yield range(first, min(first + every * a_day, len(history))), PlantModel(with_values(site, values))


def room_errors(model, history, rows):
    """From each hour of these rows, 24 h ahead: the model's error and that of persistence.

    Heat that follows from a flow is taken at the predicted room, so that no later reading leaks in.
    """
    house, hours, a_day = model.building, history.hours, round(24 / history.hours)
    room_c, outdoor_c = history["room_c"], bridged(history["outdoor_c"])
    gain_kw = house.gain_kw(
        bridged(history["irradiance_w_m2"]),
        local_hours(history.start_s + history.step_s / 2, model.site.zone),
    )
    made_kw = bridged(evidence.with_heat(model, history)["heat_pump_kw"])
    by_flow = evidence.flow_heat(history) if evidence.evidence_in(model.site, history) == "flow_c" else None

    def heat_kw(row, at_c):
        return float(np.nan_to_num(by_flow(house, at_c)[row])) if by_flow else made_kw[row]

    start = max(rows[0] - 14 * a_day, 0)
    estimate = first_estimate(house, instant(history.start_s[start]), bridged(room_c)[start], 0.0)
    for row in range(start, min(rows[-1], len(history) - a_day)):
        end = instant(history.start_s[row] + history.step_s)
        estimate = predicted(
            house, estimate, end, heat_kw(row, estimate.room_c), outdoor_c[row], gain_kw[row]
        )
        if np.isnan(room_c[row]):
            continue
        estimate = corrected(estimate, room_c[row])
        if row + 1 in rows and (row + 1) % round(1 / hours) == 0 and np.isfinite(room_c[row + a_day]):
            state = estimate.room_c, estimate.mass_c
            for lead, later in enumerate(range(row + 1, row + a_day + 1)):
                bias_kw = estimate.bias_kw * np.exp(-lead * hours / BIAS_FADE_HOURS)
                inputs = heat_kw(later, state[0]), outdoor_c[later], gain_kw[later] + bias_kw
                state = house.after(*state, *inputs, hours)
            yield state[0] - room_c[row + a_day], room_c[row] - room_c[row + a_day]


def electricity_error(model, history, rows):
    """Of these rows' electricity, as a share, from their heat and weather alone."""
    heat_kw, outdoor_c, electric_kw = (
        history[name][rows] for name in ("heat_pump_kw", "outdoor_c", "electric_kw")
    )
    level_kw = np.maximum(heat_kw, model.pump.lowest_heat_kw)
    on = heat_kw.clip(0) / level_kw
    running_kw = model.electric_kw(level_kw, model.building.flow_c(level_kw), outdoor_c)
    modelled_kw = on * running_kw + (1 - on) * model.performance.standby_kw
    known = np.isfinite(modelled_kw + electric_kw)
    return modelled_kw[known].sum() / electric_kw[known].sum() - 1


def rmse(errors):
    return np.sqrt(np.mean(np.square(errors), axis=0))
