"""Cells and blocks that refer to each other: counting their copies, and then placing them."""

import cmath
import math
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
import shapely

from .._support.arguments import Floats
from ._drawing import Refusal, Shapes
from ._limits import Tally

Key = TypeVar("Key", bound=Hashable)


@dataclass(frozen=True)
class Reference:
    """A cell under an affine `matrix`, repeated along each of `rows`: a count and a step."""

    cell: Any
    matrix: Floats
    rows: Sequence[tuple[int, Floats]] = ()

    @property
    def count(self) -> int:
        return math.prod(count for count, _ in self.rows)

    def matrices(self) -> Floats:
        """One for each copy. The last of `rows` runs fastest."""
        matrices = self.matrix[None]
        for count, step in self.rows:
            shifts = np.zeros((count, *self.matrix.shape))
            shifts[:, :-1, -1] = np.outer(np.arange(count), step)
            matrices = (matrices[:, None] + shifts).reshape(-1, *self.matrix.shape)
        return matrices


def direction(degrees: float) -> complex:
    """Exact at right angles, so that what abuts still does when turned."""
    quarters, rest = divmod(degrees, 90)
    return (1, 1j, -1, -1j)[int(quarters % 4)] * cmath.exp(1j * math.radians(rest))


def affine(factor: complex, shift: complex = 0, mirrored: bool = False) -> Floats:
    """The matrix of z → factor z + shift, which first mirrors y if asked."""
    up = factor * (-1j if mirrored else 1j)
    return np.array(
        [[factor.real, up.real, shift.real], [factor.imag, up.imag, shift.imag], [0.0, 0.0, 1.0]]
    )


def inner_first(top: Key, inner: Callable[[Key], Iterable[Key]]) -> list[Key]:
    """The cells under `top`, and itself, each after all that it refers to."""
    done: dict[Key, None] = {}
    path = {top: iter(inner(top))}
    while path:
        cell, rest = path.popitem()
        child = next((each for each in rest if each not in done), None)
        if child is None:
            done[cell] = None
            continue
        path[cell] = rest
        if child in path:
            raise Refusal(f"has a cell or block, {child!r}, that contains itself; export it again")
        path[child] = iter(inner(child))
    return list(done)


def copies(references: Mapping[Key, Sequence[Reference]], tally: Tally) -> dict[Key, int]:
    """How often each cell appears. The keys run from the innermost to the top."""
    counts = dict.fromkeys(references, 0)
    counts[next(reversed(counts))] = 1
    for cell in reversed(counts):
        for reference in references[cell]:
            tally.add(copies=counts[cell] * reference.count)
            counts[reference.cell] += counts[cell] * reference.count
    return counts


def placements(references: Mapping[Key, Sequence[Reference]], axes: int) -> dict[Key, Floats]:
    """The matrices that take each cell's copies into the top, which is the last key."""
    order = list(references)[::-1]
    arriving: dict[Key, list[Floats]] = {order[0]: [np.eye(axes + 1)[None]]}
    found = {}
    for cell in order:
        found[cell] = outer = np.concatenate(arriving.pop(cell))
        for reference in references[cell]:
            both = outer[:, None] @ reference.matrices()
            arriving.setdefault(reference.cell, []).append(both.reshape(-1, axes + 1, axes + 1))
    return found


def placed(shapes: Shapes, matrices: Floats) -> Shapes:
    """All the shapes under the first matrix, then under the second, and so on."""
    axes = matrices.shape[-1] - 1

    def carried(points: Floats) -> Any:
        each = points.reshape(len(matrices), -1, axes)
        # Unlike a product of matrices, this rounds equal points alike.
        terms = (each[..., n, None] * matrices[:, None, :-1, n] for n in range(axes))
        moved = sum(terms) + matrices[:, None, :-1, -1]
        if not (np.abs(moved) < 1e30).all():
            raise ValueError("a coordinate or a scale is beyond all reason")
        return moved.reshape(-1, axes)

    tiled = np.tile(np.asarray(shapes, object), len(matrices))
    return shapely.transform(tiled, carried, include_z=axes == 3) if len(tiled) else tiled
