"""Fits a plant part by part."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from controller.learning.adoption import Adoption, cold_house
from controller.learning.building import building_part
from controller.learning.cleaning import cleaned
from controller.learning.emitters import emitters_part
from controller.learning.evidence import has_flow_curve
from controller.learning.history import History, Sample
from controller.learning.part import Part
from controller.learning.part_fit import fit_part
from controller.learning.pump import pump_part
from controller.learning.quantities import with_values
from controller.learning.result import Contest, Fit
from controller.learning.stores import signature_part, store_part
from controller.learning.structure import day_index
from controller.learning.wiring import Screened, screened
from controller.plant.model import PlantModel
from controller.settings.site import Site

Objection = Callable[[Mapping[str, float]], str | None]
PartMaker = Callable[[PlantModel, History], Part]


def fit(
    site: Site, history: History, objection: Objection = lambda _: None, in_force: Adoption | None = None
) -> Fit:
    """Each part is fitted with the values of the earlier ones in place.

    It has to beat the site's values, or else those `in_force` on the days since their adoption. `objection`
    can refuse the values that a part's would lead to.
    """
    history, fault, doubt = _trusted(site, history)
    done, stores = Fit((), doubt), _store_parts(site)
    for make in (*stores, *_metered_parts(site, history)):
        values = done.applied_to(in_force.values if in_force else {})
        present = with_values(site, values)
        part = make(PlantModel(present), history)
        others = {key: value for key, value in values.items() if key not in part.told_keys}
        is_miswired = fault and make not in stores
        unseen_from_s = in_force.time_s if in_force and others != values else -math.inf
        part = replace(part, lacks=fault) if is_miswired else part
        result = fit_part(with_values(site, others), present, part, unseen_from_s)
        if is_miswired:
            result = replace(result, refusal=fault)
        elif result.values:
            learned = others | result.values
            result = replace(
                result, refusal=objection(learned) or cold_house(site, with_values(site, learned))
            )
        done = replace(done, parts=(*done.parts, result))
    return done


def contests(present: Site, other: Site, history: History) -> dict[str, Contest]:
    """By part: how two sites' values predict a history, with the other's in the place of fitted ones."""
    history, fault, _ = _trusted(present, history)
    models, found = (PlantModel(present), PlantModel(other)), {}
    for make in (*_store_parts(present), *([] if fault else _metered_parts(present, history))):
        part, others = (make(model, history) for model in models)
        errors = part.errors
        if len(errors.time_s) and np.array_equal(errors.time_s, others.errors.time_s) and not part.lacks:
            both = errors.function(models[0]), others.errors.function(models[1])
            found[part.name] = Contest.of(*both, day_index(present, errors), errors.persistence)
    return found


def wiring_fault(site: Site, history: History) -> str | None:
    """Nobody sees a nightly fit's warning, so for it a doubt counts as a fault."""
    _, fault, doubt = _trusted(site, history)
    return fault or doubt


def _trusted(site: Site, history: History) -> Screened:
    model = PlantModel(site)
    return screened(model, cleaned(model, history if len(history) else History.of([Sample(0)])))


def _store_parts(site: Site) -> list[PartMaker]:
    return [partial(store_part, name=name) for name in ("tank", "cylinder") if getattr(site, name)]


def _metered_parts(site: Site, history: History) -> list[PartMaker]:
    """No part's errors depend on a value of a later one."""
    if not site.building.mass:
        return [signature_part, pump_part]
    return [building_part, *([emitters_part] if has_flow_curve(site, history) else []), pump_part]
