"""`heatflex check`."""

import logging
from typing import Annotated

import typer
from rich.text import Text

from heatflex.cli import options
from heatflex.cli.output import console, print_json, remark

_STYLES = {"ok": "green", "warning": "yellow", "failure": "bold red"}


def check(
    site: options.SiteArgument,
    wait: Annotated[
        float,
        typer.Option(
            min=0.5, max=3600, callback=options.finite, metavar="SECONDS", help="How long to listen."
        ),
    ] = 15.0,
    overrides: options.Overrides = None,
    as_json: options.AsJson = False,
) -> None:
    """Test the broker, each input and each device, moving nothing. Exits with 1 if anything fails."""
    from heatflex.setup.checkup import check_site
    from heatflex.sites import load_site

    logging.basicConfig(level=logging.CRITICAL)  # the findings say it all
    settings = load_site(site, overrides or ())
    remark(f"listening for up to {wait:g} s ...")
    findings = check_site(settings, wait)
    failures = sum(finding.level == "failure" for finding in findings)
    if as_json:
        print_json({"ok": not failures, "findings": [vars(finding) for finding in findings]})
    else:
        for finding in findings:
            level = (f"{finding.level:<8}", _STYLES[finding.level])
            fix = f"\n{'':8}fix: {finding.mend}" if finding.mend else ""
            console().print(Text.assemble(level, f"{finding.key}: {finding.text}{fix}"), soft_wrap=True)
        console().print(
            f"\nFailures: {failures}." if failures else f"\nReady. Start it with: heatflex run {site}",
            soft_wrap=True,
        )
    raise typer.Exit(int(failures > 0))
