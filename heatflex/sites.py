"""Finds a site by its file or by a preset's name."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path

from controller.errors import InputError
from controller.settings.site import Site
from drivers.files.site_file import read_site

PRESETS = {path.stem: path for path in sorted((Path(__file__).parent / "presets").glob("*.yaml"))}


def load_site(site: str | Path, overrides: Sequence[str] = ()) -> Site:
    """Load a site file or a preset. Each override is `section.key=value`, as for `--set`."""
    path = Path(site)
    if isinstance(site, str) and site in PRESETS and not path.is_file():
        return read_site(PRESETS[site], overrides, name=f"preset {site}")
    if not path.exists():
        raise InputError(f"{site}: no such site file; give a YAML file or a preset ({', '.join(PRESETS)})")
    return read_site(path, overrides)


def as_site(site: Site | str | PathLike[str]) -> Site:
    return site if isinstance(site, Site) else load_site(site if isinstance(site, str) else Path(site))
