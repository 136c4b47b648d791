"""What the studies of one site share."""

from typing import TYPE_CHECKING, Any

import typer

from heatflex.cli.output import remark
from heatflex.cli.season_options import SeasonOptions

if TYPE_CHECKING:
    from controller.settings.site import Site


def studied_site(given: SeasonOptions, name: str) -> "Site":
    from sim_plant.studies.variants import driven_by_setpoints

    site = given.site(name)
    if (studied := driven_by_setpoints(site)) != site:
        remark(
            "note: a study sets each generator's power, and leaves out the site's devices; replay uses them"
        )
    return studied


def day_option(text: str) -> Any:
    return typer.Option(formats=["%Y-%m-%d"], metavar="DAY", help=text)
