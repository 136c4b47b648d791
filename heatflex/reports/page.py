"""A report as one HTML page that needs no other file and no network."""

import base64
import hashlib
import json
from importlib.resources import files
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from heatflex.reports.context import versions
from heatflex.reports.document import RunReport


def static_text(name: str) -> str:
    """The style sheet, the plot theme or the report's own script."""
    return (files("heatflex.reports") / "static" / name).read_text(encoding="utf-8")


def plotly_script() -> str:
    return (files("plotly") / "package_data" / "plotly.min.js").read_text(encoding="utf-8")


def render(report: RunReport) -> str:
    scripts = [plotly_script(), static_text("plot-theme.js"), static_text("report.js")]
    templates = Environment(
        loader=PackageLoader("heatflex.reports"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.policies["json.dumps_kwargs"] = {"allow_nan": False, "separators": (",", ":")}
    templates.filters["setting"] = _setting
    return templates.get_template("report.html").render(
        report=report,
        figures=[plot.figure for plot in report.plots],
        versions=versions(),
        style=static_text("style.css"),
        scripts=scripts,
        script_hashes=" ".join(map(_policy_hash, scripts)),
    )


def _setting(value: Any) -> str:
    """As a site file would spell it."""
    return value if isinstance(value, str) else json.dumps(value).removesuffix(".0")


def _policy_hash(script: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()}'"
