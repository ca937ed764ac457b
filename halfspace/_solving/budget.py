"""How many unknowns refining may spend."""

import math

import numpy as np

from .._equations.model import Model
from .._mesh.discretisation import Cuts
from .._mesh.operations import generators_of
from .._mesh.sheets.triangulation import START
from .._support import memory
from .policy import Finer

# Unknowns in all, or as a multiple of the first mesh's if that is more. The first of each pair
# keeps a solve to a second or so, and the second is for a user who has asked for a tolerance.
_MOST_UNKNOWNS, _MOST_GROWTH = (2500, 12_000), (1.5, 3)
# Sheets start far coarser than wires, and need more; and more again if symmetry makes them cheap.
_FOR_SHEETS, _FOR_SYMMETRY = 1.6, 1.5
# A smaller share of new unknowns is not worth a solve.
_LEAST_GROWTH = 0.1
# For each element of the matrix: its own, and as much again to work in.
_BYTES = 32


def affordable(model: Model, wanted: Finer) -> Finer | None:
    """As much of a plan as fits, if any."""
    mesh, asked = model.elements, model.settings.mesh_rtol is not None
    most = max(_MOST_UNKNOWNS[asked], _MOST_GROWTH[asked] * mesh.first_unknowns)
    if len(mesh.triangles):
        most *= _FOR_SHEETS ** (not asked) * _FOR_SYMMETRY ** len(generators_of(mesh))
    fitting = max(math.sqrt(memory.available() / _BYTES), _MOST_GROWTH[0] * mesh.first_unknowns)
    spare = max(min(most, fitting) - mesh.unknowns, 0)
    splits, sheets = wanted
    while splits.sum() - len(splits) > spare:
        splits = np.maximum(splits - 1, 1)
    spare -= splits.sum() - len(splits)
    if isinstance(sheets, Cuts):
        sheets = sheets._replace(spare=spare) if spare > _LEAST_GROWTH * mesh.unknowns else None
    elif sheets is not None and mesh.first_unknowns * sheets.curves / START.curves > most / 2:
        sheets = None
    return None if sheets is None and (splits == 1).all() else Finer(splits, sheets)
