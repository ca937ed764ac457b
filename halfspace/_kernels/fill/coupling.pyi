from ..._support.arguments import Complexes, Floats, Indices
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
    ) -> None: ...
    def rows(
        self, corners: Floats, are_segments: bool, moments: Floats, out: Complexes
    ) -> None: ...
