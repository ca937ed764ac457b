"""How many unknowns refining may spend."""

import math

import numpy as np

from .._equations.model import Model
from .._support import memory
from .policy import LEAST_DENSITY, Finer

# Unknowns in all, or as a multiple of the first mesh's if that is more. The first of each pair
# keeps a solve to a second or so, and the second is for a user who has asked for a tolerance.
_MOST_UNKNOWNS, _MOST_GROWTH = (2500, 12_000), (1.5, 3)
# For each element of the matrix: its own, and as much again to work in.
_BYTES = 32


def affordable(model: Model, wanted: Finer) -> Finer | None:
    """As much of a plan as fits, if any."""
    mesh, asked = model.elements, model.settings.mesh_rtol is not None
    most = max(_MOST_UNKNOWNS[asked], _MOST_GROWTH[asked] * mesh.first_unknowns)
    fitting = max(math.sqrt(memory.available() / _BYTES), _MOST_GROWTH[0] * mesh.first_unknowns)
    spare = max(min(most, fitting) - mesh.unknowns, 0)
    splits, density = wanted
    while splits.sum() - len(splits) > spare:
        splits = np.maximum(splits - 1, 1)
    if on_sheets := mesh.unknowns - len(mesh.halves):
        density = min(density, math.sqrt(1 + (spare - splits.sum() + len(splits)) / on_sheets))
    if density < LEAST_DENSITY:
        density = 1
    return None if density == 1 and (splits == 1).all() else Finer(splits, density)
