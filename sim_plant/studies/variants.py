"""Variants of a site that the studies run."""

from controller.settings.site import Site

FIXED_COP = "heat_pump.cop_follows_water=false"  # as You et al. 2021 have it


def with_settings(site: Site, section: str, **values: object) -> Site:
    return site.model_copy(update={section: getattr(site, section).model_copy(update=values)})


def driven_by_setpoints(site: Site) -> Site:
    """The papers set each generator's power, which a device that takes only signals cannot follow."""
    site = with_settings(site, "heat_pump", device=None)
    return with_settings(site, "boiler", device=None) if site.boiler else site
