"""Plotly figures as plain data.

A trace names its role in `meta`, and static/plot-theme.js gives each role the style sheet's colour.
"""

import html
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

Json = dict[str, Any]
Numbers = Iterable[float | None]

_DAY_MS = 86_400_000
# Labels with the year are too wide for the plot's edges, where Plotly would drop them.
_TIME_AXIS = {
    "type": "date",
    "hoverformat": "%Y-%m-%d %H:%M",
    "tickformatstops": [
        {"dtickrange": [None, _DAY_MS - 1], "value": "%H:%M\n%b %-d"},
        {"dtickrange": [_DAY_MS, None], "value": "%b %-d"},
    ],
}


def plain(text: str) -> str:
    """Plotly reads tags and `%{...}` in any text; this keeps them as they were written."""
    return html.escape(text, quote=False).replace("%", "&#37;")


def local_times(times: Iterable[datetime], zone: ZoneInfo) -> list[str]:
    """Plotly knows no time zones, so it is given the site's wall clock."""
    return [f"{time.astimezone(zone):%Y-%m-%d %H:%M}" for time in times]


def _rounded(numbers: Numbers) -> list[float | None]:
    return [None if number is None else round(float(number), 5) + 0.0 for number in numbers]


def line(name: str, role: str, x: Sequence[Any], y: Numbers, **more: Any) -> Json:
    return {
        "type": "scatter",
        "mode": "lines",
        "name": plain(name),
        "meta": role,
        "x": x,
        "y": _rounded(y),
    } | more


def steps(name: str, role: str, edges: Sequence[str], y: Numbers, yaxis: str = "y", **stroke: Any) -> Json:
    """Each value holds from one edge to the next. `stroke` is the line's `dash` or `width`."""
    points: list[tuple[str, float | None]] = []
    for edge, value in zip(edges, [*y, None], strict=True):
        if value is None and points:
            points.append((edge, points[-1][1]))  # the step before a gap still runs to its end
        points.append((edge, value))
    x, held = zip(*points[:-1], strict=True)
    return line(name, role, x, held, yaxis=yaxis, line={"shape": "hv", **stroke})


def area(name: str, role: str, edges: Sequence[str], y: Numbers, stack: str = "heat") -> Json:
    return steps(name, role, edges, y, width=0) | {"stackgroup": stack}


def bars(name: str, role: str, x: Sequence[Any], y: Numbers) -> Json:
    return {"type": "bar", "name": plain(name), "meta": role, "x": x, "y": _rounded(y)}


def heat_map(days: Sequence[str], y: Sequence[float], rows: Iterable[Numbers], unit: str) -> Json:
    """Zero is neutral, and the two signs have a colour each."""
    z = [_rounded(row) for row in rows]
    known = [value for row in z for value in row if value is not None]
    return {
        "type": "heatmap",
        "x": days,
        "y": y,
        "z": z,
        "zmin": min([0.0, *known]),
        "zmax": max([0.001, *known]),
        "colorbar": {"title": {"text": plain(unit), "side": "right"}},
        "hovertemplate": "%{x|%Y-%m-%d}, alpha %{y}: %{z:.3f}<extra></extra>",
    }


def axis(title: str, **more: Any) -> Json:
    return {"title": {"text": plain(title)}} | more


def day_axis(days: Sequence[str]) -> Json:
    """A few days get a tick each; left alone, Plotly would mark their hours."""
    return {"type": "date"} | ({"dtick": _DAY_MS, "tickformat": "%b %-d"} if len(days) <= 8 else {})


def chart(traces: Iterable[Json], y: Json, second_y: Json | None = None, **layout: Any) -> Json:
    """Against time, unless `xaxis` is given. Traces with `yaxis="y2"` use the axis on the right."""
    if second_y:
        layout["yaxis2"] = {
            "overlaying": "y",
            "side": "right",
            "showgrid": False,
            "zeroline": False,
            "tickmode": "auto",
        } | second_y
    return {"data": list(traces), "layout": {"xaxis": _TIME_AXIS, "yaxis": y, **layout}}


def shaded(spans: Iterable[tuple[datetime, datetime]], zone: ZoneInfo) -> list[Json]:
    edges = (local_times(span, zone) for span in spans)
    return [{"type": "rect", "yref": "paper", "x0": x0, "x1": x1, "y0": 0, "y1": 1} for x0, x1 in edges]
