from ..._support.arguments import Complexes, Floats, Indices
from ..._support.libraries import Sparse
from .term import Terms

class Coupling:
    def __init__(
        self,
        terms: Terms,
        first: Indices,
        shifts: Floats,
        weights: Complexes,
        vertices: Floats,
        lifts: Floats,
        moments: Floats,
        sums: Sparse,
    ) -> None: ...
    def rows(
        self,
        corners: Floats,
        are_segments: bool,
        moments: Floats,
        first: Indices,
        rows: Indices,
        weights: Floats,
        out: Complexes,
    ) -> None: ...
