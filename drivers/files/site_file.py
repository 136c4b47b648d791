"""Reads a site file."""

from collections.abc import Sequence
from pathlib import Path

from controller.settings.site import Site
from controller.settings.validation import validate_site
from drivers.files.settings_file import read_written


def read_site(path: Path, overrides: Sequence[str] = (), name: str | None = None) -> Site:
    """Each override is `section.key=value`. `name` stands for the file in messages."""
    written = read_written(
        path, overrides, "a site file, which has sections such as site: and heat_pump:", name
    )
    site = validate_site(written.data, written.place_of)
    if site.heat_pump.device or (site.boiler and site.boiler.device):
        from drivers.devices.catalogue import with_capabilities

        return with_capabilities(site, written.place_of)
    return site
