"""The `heatflex` command. Each command imports what is heavy only when it runs."""

import sys
from importlib.metadata import version
from typing import Annotated

import typer

from controller.errors import InputError
from heatflex.cli.check import check
from heatflex.cli.demo import demo
from heatflex.cli.fit import fit
from heatflex.cli.init import init, schema
from heatflex.cli.offers import offers
from heatflex.cli.output import remark
from heatflex.cli.plan import plan
from heatflex.cli.plant import plant
from heatflex.cli.pool import pool
from heatflex.cli.read import read
from heatflex.cli.replay import replay
from heatflex.cli.run import run
from heatflex.cli.savings import savings
from heatflex.cli.study import study

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for command in (demo, init, check, run, fit, plant, replay, savings, plan, offers, read, schema):
    app.command()(command)
app.add_typer(study, name="study")
app.add_typer(pool, name="pool")


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"heatflex {version('heatflex')}")
        raise typer.Exit


@app.callback()
def _root(
    _: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Run a heat pump, a boiler and a tank at least cost against dynamic prices."""


def main() -> None:
    try:
        app(prog_name="heatflex")
    except InputError as error:
        remark(f"error: {error}")
        sys.exit(2)
