"""The inputs and versions behind a report."""

import platform
from datetime import timedelta
from importlib.metadata import version

from controller.core import iso
from controller.settings.site import Site
from heatflex.reports.document import Provenance
from heatflex.seasons import Season

# Reports are passed around, so they leave out the sections and keys that hold addresses and logins.
_SECTIONS = (
    "building",
    "heat_pump",
    "boiler",
    "tank",
    "hot_water",
    "tariff",
    "factors",
    "controller",
    "demand_response",
)
_DEVICE = {"device": {"parameters", "profile_file"}}


def context_of(site: Site, season: Season, seed: int) -> Provenance:
    scenario, zone = season.scenario, site.zone
    first, last = (moment.astimezone(zone) for moment in (season.start, season.end - timedelta(seconds=1)))
    sections = site.model_dump(mode="json", exclude={"heat_pump": _DEVICE, "boiler": _DEVICE})
    return Provenance(
        subject=f"{site.site.id}, {first.date()} to {last.date()}, on {scenario.label}",
        synthetic=scenario.synthetic,
        facts={
            "site": site.site.id,
            "data": scenario.label,
            "synthetic": scenario.synthetic,
            "start": iso(season.start),
            "end": iso(season.end),
            "timezone": site.site.timezone,
            "currency": site.site.currency,
            "seed": seed,
            "notes": list(season.notes),
        },
        inputs=[
            ("Site", site.site.id),
            ("Data", scenario.label),
            ("Span", f"{first:%Y-%m-%d %H:%M} to {season.end.astimezone(zone):%Y-%m-%d %H:%M}"),
            ("Time zone", site.site.timezone),
            ("Currency", site.site.currency),
            ("Seed", str(seed)),
            *(("Note", note) for note in season.notes),
        ],
        settings={name: sections[name] for name in _SECTIONS},
    )


def versions() -> dict[str, str]:
    packages = {name: version(name) for name in ("heatflex", "casadi", "numpy", "plotly")}
    return {**packages, "Python": platform.python_version()}
