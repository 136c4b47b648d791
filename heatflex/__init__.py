"""Model-predictive control of a home's heat pump, boiler and tank against dynamic prices.

docs/python.md describes these names.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from heatflex.api import (
        Controller,
        InputError,
        ReadOptions,
        Site,
        load_site,
        offers,
        plan,
        replay,
        savings,
    )
    from heatflex.fit_api import fit

__all__ = [
    "Controller",
    "InputError",
    "ReadOptions",
    "Site",
    "fit",
    "load_site",
    "offers",
    "plan",
    "replay",
    "savings",
]


def __getattr__(name: str) -> Any:
    """The solvers load on first use, so that the commands start quickly."""
    if name in __all__:
        return getattr(import_module("heatflex.fit_api" if name == "fit" else "heatflex.api"), name)
    raise AttributeError(f"module 'heatflex' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
