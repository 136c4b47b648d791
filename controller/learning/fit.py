"""Fits a plant part by part."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

import numpy as np

from controller.learning.building import building_part
from controller.learning.cleaning import cleaned
from controller.learning.flows import flows_of
from controller.learning.history import History, Sample
from controller.learning.least_squares import errors_of
from controller.learning.part import Part, for_all
from controller.learning.part_fit import fit_part, local_days
from controller.learning.pump import pump_part
from controller.learning.quantities import loss_key, with_values
from controller.learning.result import Contest, Fit
from controller.learning.stores import signature_part, store_part
from controller.learning.wiring import screened
from controller.plant.model import PlantModel
from controller.settings.site import Site

Objection = Callable[[Mapping[str, float]], str | None]


def fit(site: Site, history: History, objection: Objection = lambda _: None) -> Fit:
    """Each part is fitted with the values of the earlier ones in place. `objection` can refuse a part's."""
    done = Fit(())
    for part in _parts(site, history):
        result = fit_part(with_values(site, done.values), part, done.findings.get(loss_key(site)))
        if part.refusal or result.values:
            result = replace(result, refusal=part.refusal or objection(result.values))
        done = Fit((*done.parts, result))
    return done


def contests(present: Site, other: Site, history: History) -> dict[str, Contest]:
    """By part: how two sites' values predict a history, with the other's in the place of fitted ones."""
    return {
        part.name: Contest.of(
            errors_of(part.errors, present),
            errors_of(part.errors, other),
            np.unique(local_days(present, part.errors), return_inverse=True)[1],
        )
        for part in _parts(present, history)
        if len(part.errors.time_s) and len(part.untold) < len(part.keys)
    }


def wiring_fault(site: Site, history: History) -> str | None:
    return _trusted(PlantModel(site), history)[1]


def _trusted(model: PlantModel, history: History) -> tuple[History, str | None]:
    return screened(model, cleaned(model, history if len(history) else History.of([Sample(0)])))


def _parts(site: Site, history: History) -> Iterator[Part]:
    """No part's errors depend on a value of a later one."""
    model = PlantModel(site)
    history, fault = _trusted(model, history)
    flows = flows_of(model, history)
    for name in ("tank", "cylinder"):
        if getattr(site, name):
            yield store_part(model, history, flows, name)
    for metered_part in (building_part if model.building else signature_part, pump_part):
        part = metered_part(model, history, flows)
        yield replace(part, untold=for_all(fault, *part.keys), refusal=fault) if fault else part
