"""A site with the values that its daemon has learned."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TypeVar

from controller.core import instant
from controller.errors import InputError
from controller.learning.adoption import Adoption, adopted_site, applicable, misfit
from controller.settings.site import Site
from drivers.state.learning_log import LearningReader, learning_file

T = TypeVar("T")


@dataclass(frozen=True)
class OwnModel:
    site: Site
    origin: str = "the site file's values"
    learned: Mapping[str, float] = field(default_factory=dict)
    notes: tuple[str, ...] = ()


def own_model(site: Site, stem: Path, overrides: Sequence[str] = ()) -> OwnModel:
    """The fit that the daemon uses, but for the settings that `overrides` name."""
    file = learning_file(stem)
    try:
        adoptions = LearningReader(file).adoptions() if site.learning.nightly and file.exists() else []
    except (InputError, OSError) as error:
        return OwnModel(site, notes=(f"no learned values are used: {error}",))
    keys = [text.partition("=")[0].strip() for text in overrides]
    adoptions = [_without(adoption, keys) for adoption in adoptions if not adoption.ended]
    if not (stack := applicable(site, adoptions)):
        notes = (f"fit {each.number} is not used, as {misfit(site, each)}" for each in adoptions[-1:])
        return OwnModel(site, notes=tuple(notes))
    if not (fit := stack[-1]).values:
        return OwnModel(site)
    day = instant(fit.time_s).astimezone(site.zone).date()
    return OwnModel(adopted_site(site, fit.values), f"the daemon's fit {fit.number} of {day}", fit.values)


def _without(adoption: Adoption, keys: Sequence[str]) -> Adoption:
    """What the user sets is neither replaced, nor a reason to drop the other learned values."""

    def others(settings: Mapping[str, T]) -> dict[str, T]:
        sections = tuple(f"{key}." for key in keys)
        return {name: value for name, value in settings.items() if not f"{name}.".startswith(sections)}

    return replace(adoption, values=others(adoption.values), basis=others(adoption.basis))
