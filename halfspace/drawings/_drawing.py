"""What every reader takes and gives: the choice of layers, the drawing, and refusals."""

import codecs
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._support.arguments import Floats, Indices

# One of shapely's geometries, or an array of them.
Shapes = Any


class Refusal(Exception):
    """Why a file is not read, as the rest of a sentence that starts with its name.

    Readers raise ValueError for what only damage explains.
    """


@dataclass(frozen=True)
class Drawing:
    """Polygons, each an outline and then its holes, or a surface, in units of `metres`.

    `doubts` are warnings, worded as a `Refusal` is.
    """

    metres: float | None = None
    polygons: list[list[Floats]] = field(default_factory=list)
    surface: tuple[Floats, Indices] | None = None
    doubts: Sequence[str] = ()


class Doubts:
    """Warnings, with one of each kind however often it arises."""

    def __init__(self) -> None:
        self._places: dict[str, list[str]] = {}

    def add(self, message: str, place: str = "") -> None:
        """`place` goes where the message has {}."""
        self._places.setdefault(message, []).append(place)

    def messages(self) -> list[str]:
        return [
            message.replace("{}", first + (f" and {len(rest)} more" if rest else ""))
            for message, (first, *rest) in self._places.items()
        ]


def spot(point: Any) -> str:
    return f"({point[0]:g}, {point[1]:g})"


def plain_text(data: bytes) -> bytes:
    """A text file as an editor may have saved it: without a byte-order mark, and with Unix ends."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        data = data.decode("utf-16").encode()
    data = data.removeprefix(codecs.BOM_UTF8).rstrip(b"\x1a\0")
    return data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def listed(names: Sequence[Any]) -> str:
    return ", ".join(map(repr, names[:30])) + (", …" if len(names) > 30 else "") or "none"


def asked_for(wanted: Any) -> list[Any]:
    """The layers in `layer=`, with NumPy's numbers as Python's."""

    def plain(one: Any) -> Any:
        if isinstance(one, np.generic | np.ndarray):
            one = one.tolist()
        return tuple(map(plain, one)) if isinstance(one, tuple | list) else one

    several = isinstance(wanted, list | set | frozenset | range)
    several |= isinstance(wanted, np.ndarray) and wanted.ndim > 0
    return [plain(one) for one in wanted] if several and len(wanted) else [plain(wanted)]


def chosen(
    wanted: Any, present: Sequence[Any], answers_to: Callable[[Any, Any], bool]
) -> list[Any]:
    """The layers that `wanted` picks from those that hold shapes."""
    if not present:
        raise Refusal("holds no shapes")
    if wanted is None:
        if len(present) > 1:
            raise Refusal(f"has several layers, {listed(present)}; pick the metal with layer=")
        return list(present)
    picked = []
    for one in asked_for(wanted):
        if not (matching := [layer for layer in present if answers_to(layer, one)]):
            raise Refusal(f"has no shapes on layer {one!r}; it has {listed(present)}")
        picked += matching
    return list(dict.fromkeys(picked))


def surface_of(corners: Floats) -> tuple[Floats, Indices]:
    """Triangles, shaped (triangle, corner, axis), as vertices and their numbers.

    Exporters repeat faces, and leave some with two corners at one point. Those cover nothing new.
    """
    if not np.isfinite(corners).all():
        raise ValueError("a coordinate is not finite")
    vertices, numbers = np.unique(corners.reshape(-1, 3) + 0.0, axis=0, return_inverse=True)
    numbers = numbers.reshape(-1, 3)
    numbers = numbers[(numbers != np.roll(numbers, 1, axis=1)).all(axis=1)]
    if not len(numbers):
        raise Refusal("holds no triangles")
    first = np.unique(np.sort(numbers, axis=1), axis=0, return_index=True)[1]
    used, numbers = np.unique(numbers[np.sort(first)], return_inverse=True)
    return vertices[used], numbers.reshape(-1, 3)
