"""Turns the energies of a table, be they counters or each row's own, into powers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from controller.core import DAY_S, HOUR_S, Floats, Series, floats
from controller.errors import InputError
from controller.learning.history import STANDBY, TEMPERATURES
from controller.settings.site import Site
from drivers.feeds.cells import shown
from drivers.files.coarse_meters import spread, step_of
from drivers.files.counters import energies, is_counter
from drivers.files.history_columns import METERS, OVERLOAD, Track
from drivers.files.history_grid import Grid

_USUAL_COP = 3.0
_TRICKLE = 0.1  # of the usual power: less is a rest, into which the spreading has leaked
_MOST_KW = 50.0  # of a boiler or a tap beside a small pump


@dataclass(frozen=True, eq=False)
class Meter:
    used: Track  # in kWh
    step_kwh: float  # 0 unless it is too coarse for a row

    @property
    def name(self) -> str:
        return self.used.source.name

    def powers(self, grid: Grid, others: Mapping[str, Series]) -> Track:
        none = Series.empty()
        guide = {"heat_pump_kw": "electric_kw", "electric_kw": "heat_pump_kw"}.get(self.name, "")
        if guide in others or not self.step_kwh:
            return spread(self.used, self.step_kwh, grid.edges_s, others.get(guide, none), none)
        part = others.get("cylinder_kw", none) if self.name == "heat_pump_kw" else none
        even = spread(self.used, self.step_kwh, grid.edges_s, none, part)
        usual_kw = np.average(even.values, weights=abs(even.values) * (even.end_s - even.start_s) + 1e-9)
        running = Series(even.start_s, even.end_s, floats(even.values > _TRICKLE * usual_kw))
        return spread(self.used, self.step_kwh, grid.edges_s, running, part)


def check_is_power(track: Track) -> None:
    is_long = len(track.rows) > 48 and np.ptp(track.start_s) > 2 * DAY_S
    rises = np.diff(track.values)
    if track.source.name in METERS and is_long and (rises > 0).sum() > max(10 * (rises < 0).sum(), 24):
        name = track.source.name
        raise InputError(
            f"{shown(track.source.heading)} keeps rising like a counter, but is read in "
            f"{track.source.scale.symbol}; end its heading with its unit, or name it {name}h in --column"
        )


def meters_of(
    tracks: Sequence[Track],
    others: Sequence[Track],
    are_states: bool,
    site: Site,
    grid: Grid,
    notes: list[str],
) -> list[Meter]:
    """The finer first, so that it can guide the coarser."""
    most_kw = site.heat_pump.max_heat_kw
    counters = [track for track in tracks if are_states or is_counter(track, site.zone)]
    meters = [Meter(track, step_of(track.values)) for track in tracks if track not in counters]
    notes += (
        f"the column {shown(each.used.source.heading)} is read as each row's own energy" for each in meters
    )
    if _are_read_at_start(counters, others, grid):
        notes.append("counters are taken as read at each row's start, as only that fits the other columns")
        counters = [replace(track, read_s=track.start_s) for track in counters]
    for track in counters:
        notes.append(f"the column {shown(track.source.heading)} is read as a counter")
        step_kwh = step_of(np.diff(track.values))
        used = energies(track, step_kwh, max(OVERLOAD * most_kw, _MOST_KW), site.zone, notes)
        meters.append(Meter(used, step_kwh))
    fine_kwh = STANDBY * most_kw * grid.step_s / HOUR_S
    meters = [
        each if each.step_kwh > fine_kwh else Meter(each.used, 0.0) for each in meters if len(each.used.rows)
    ]
    for each in meters:
        if each.step_kwh:
            heading = shown(each.used.source.heading)
            notes.append(
                f"{heading} counts in steps of {each.step_kwh:g} kWh, which are spread over the rows"
            )
    return sorted(meters, key=lambda each: each.step_kwh * (_USUAL_COP if each.name == "electric_kw" else 1))


def _are_read_at_start(counters: Sequence[Track], others: Sequence[Track], grid: Grid) -> bool:
    """Beside temperatures of a row's end, a counter may be of either moment. The other columns tell."""
    witnesses = [
        np.diff(grid.lay(track), prepend=np.nan) if track.source.name in TEMPERATURES else grid.lay(track)
        for track in others
        if track.source.name in (*TEMPERATURES, *METERS, "cylinder_kw")
    ]
    gain = 0.0
    for track in counters:
        if track.source.name in METERS and (track.read_s > track.start_s).all():
            rises = np.diff(track.values)
            for time_s, sign in ((track.start_s, 1), (track.read_s, -1)):
                power = grid.means(Series(time_s[:-1], time_s[1:], rises.clip(0) / np.diff(time_s) * HOUR_S))
                gain += sign * sum(_correlation(np.diff(power), np.diff(each)) for each in witnesses)
    return gain > 0.3


def _correlation(one: Floats, other: Floats) -> float:
    known = np.isfinite(one + other)
    size = float(np.linalg.norm(one[known]) * np.linalg.norm(other[known]))
    return float(one[known] @ other[known]) / size if size and known.sum() >= 24 else 0.0
