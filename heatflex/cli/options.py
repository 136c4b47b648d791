"""Arguments and options that several commands share."""

from typing import Annotated

import typer

SiteArgument = Annotated[str, typer.Argument(metavar="SITE", help="A site file, or a preset's name.")]
Overrides = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="SECTION.KEY=VALUE", help="Override a setting; repeatable."),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON document and nothing else.")]
