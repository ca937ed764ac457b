"""The one loop that refines a mesh, for a solve and for a sweep."""

from collections.abc import Callable, Generator
from typing import TypeVar

import numpy as np

from .._equations.model import Model
from .._mesh.sheets.triangulation import Density
from .._results.estimate import Estimate
from . import budget, policy

Outcome = TypeVar("Outcome")
# Solves a model. Whenever it has more estimates it yields them all, and may not be resumed.
Study = Callable[[Model], Generator[list[Estimate], None, Outcome]]

# Each round takes away two thirds of the error, so only one that will not fall takes this many.
_MOST_MESHES = 12


def refined(model: Model, study: Study[Outcome]) -> Outcome:
    """The study's outcome on the first mesh that is good enough, or that cannot be bettered."""
    tried, run = 1, study(model)
    while True:
        try:
            estimates = next(run)
        except StopIteration as finished:
            outcome: Outcome = finished.value
            return outcome
        if model.settings.is_fixed or tried == _MOST_MESHES:
            continue
        if (finer := _finer(model, estimates, has_begun=tried > 1)) is not None:
            model, tried = finer, tried + 1
            run = study(model)


def _finer(model: Model, estimates: list[Estimate], has_begun: bool) -> Model | None:
    """One that should serve every solve so far, if the worst of them asks for any."""

    def planned(found: Estimate) -> policy.Finer | None:
        each = (budget.affordable(model, plan) for plan in policy.plans(model, found, has_begun))
        return next((plan for plan in each if plan is not None), None)

    if (plan := planned(max(estimates, key=lambda each: each.total))) is None:
        return None
    if len(estimates) > 1:
        plan = planned(policy.envelope(estimates)) or plan
    finer = model.elements.refined(*plan)
    if finer.unknowns != model.elements.unknowns:
        return model.on(finer)
    # Shorter chords change nothing where the outline's own are shorter still. Try the next plan.
    is_same = np.array_equal(finer.centres, model.elements.centres)
    if isinstance(plan.sheets, Density):
        return _finer(model.on(finer), estimates, has_begun) if is_same else model.on(finer)
    return None
