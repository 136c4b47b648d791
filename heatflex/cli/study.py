"""`heatflex study`."""

import typer

from heatflex.cli.studies.flexibility import flexibility
from heatflex.cli.studies.reserve import reserve
from heatflex.cli.studies.sizing import sizing
from heatflex.cli.studies.tank import tank

study = typer.Typer(no_args_is_help=True, help="Run a published study on your own site and data.")
for command in (tank, flexibility, reserve, sizing):
    study.command()(command)
