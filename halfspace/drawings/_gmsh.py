"""Gmsh's meshes, of versions 2, 4.0 and 4.1."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from .._mesh.sheets.search import area_vectors, dot
from .._support.arguments import Floats
from ._drawing import Drawing, Refusal, asked_for, chosen, surface_of
from ._gmsh_sections import Numbers, sections
from ._limits import require_few

# The nodes of each type of element. Those of a higher order list their corners first.
_TRIANGLES = {2: 3, 9: 6, 20: 9, 21: 10, 22: 12, 23: 15, 24: 15, 25: 21, 42: 28, 43: 36, 44: 45}
_TRIANGLES |= {45: 55, 46: 66, 52: 18, 53: 21, 54: 24, 55: 27, 56: 30}
_QUADRANGLES = {3: 4, 10: 9, 16: 8, 36: 16, 37: 25, 38: 36, 39: 12, 40: 16, 41: 20, 47: 49}
_QUADRANGLES |= {48: 64, 49: 81, 50: 100, 51: 121, 57: 24, 58: 28, 59: 32, 60: 36, 61: 40}
_OTHERS = {15: 1, 1: 2, 8: 3, 26: 4, 27: 5, 28: 6, 62: 7, 63: 8, 64: 9, 65: 10, 66: 11}
_OTHERS |= {4: 4, 11: 10, 29: 20, 30: 35, 31: 56, 71: 84, 137: 16, 32: 22, 33: 28}
_OTHERS |= {5: 8, 12: 27, 17: 20, 92: 64, 93: 125, 94: 216, 99: 32, 100: 44, 101: 56}
_OTHERS |= {6: 6, 13: 18, 18: 15, 90: 40, 91: 75, 7: 5, 14: 14, 19: 13, 118: 30, 119: 55}
_NODES = _TRIANGLES | _QUADRANGLES | _OTHERS

# A type of element, the groups that these are in, and a row of nodes for each.
_Faces = tuple[int, list[int], Floats]
_Groups = dict[int, list[int] | None]


def read(data: bytes, layer: Any) -> Drawing:
    version, found = sections(data)
    names: dict[int, str] = {}
    groups: _Groups = {}
    nodes: list[Floats] = []
    faces: list[_Faces] = []
    for name, section in found:
        if name == "PhysicalNames":
            rows = re.findall(
                r'(?m)^\s*2\s+-?(\d+)\s+"(.*)"', section.body.decode(errors="replace")
            )
            names |= {int(tag): text for tag, text in rows}
        elif name in ("Entities", "PartitionedEntities") and version >= 4:
            groups |= _groups(section, version, name != "Entities")
        elif name in ("Nodes", "ParametricNodes"):
            nodes += (
                _nodes_4(section, version) if version >= 4 else _nodes_2(section, name != "Nodes")
            )
            section.require_end()
        elif name == "Elements":
            faces += _faces_4(section, version, groups) if version >= 4 else _faces_2(section)
            section.require_end()
    if not nodes or "Elements" not in dict(found):
        raise Refusal("is cut short, or has no mesh; mesh the surfaces, and export it again")
    faces = [each for each in faces if each[0] not in _OTHERS and len(each[2])]
    if not faces:
        raise Refusal("holds no triangles; mesh the surfaces, and save their elements")
    if layer is not None:
        faces = _within(layer, faces, names)
    require_few(
        "triangles", sum(len(rows) * (1 + (kind in _QUADRANGLES)) for kind, _, rows in faces)
    )
    return Drawing(surface=surface_of(_corners(faces, np.concatenate(nodes))))


def _within(layer: Any, faces: list[_Faces], names: dict[int, str]) -> list[_Faces]:
    # A negative tag only turns a surface over.
    tags = sorted({abs(tag) for _, own, _ in faces for tag in own} - {0})
    if not tags:
        raise Refusal(
            "has no surfaces in physical groups; leave out layer=, or export it with its groups, "
            "which version 2 drops when all elements are saved"
        )
    labelled = defaultdict(set)
    for tag in tags:
        labelled[names.get(tag, tag)].add(tag)
    wanted = asked_for(layer)
    picked = chosen(layer, list(labelled), lambda have, want: want in (have, *labelled[have]))
    kept = {tag for key in picked for tag in labelled[key] if key in wanted or tag in wanted}
    return [each for each in faces if kept.intersection(map(abs, each[1]))]


def _corners(faces: list[_Faces], nodes: Floats) -> Floats:
    """`nodes` has a tag and a point in each row."""
    nodes = np.unique(nodes, axis=0)
    if (np.diff(nodes[:, 0]) == 0).any():
        raise ValueError("two nodes have one tag")
    triangles = []
    for kind, _, rows in faces:
        tags = rows[:, : 3 + (kind in _QUADRANGLES)]
        at = np.searchsorted(nodes[:-1, 0], tags)
        if not len(nodes) or (nodes[at, 0] != tags).any():
            raise Refusal("has an element with a node that it lacks; export it again")
        corners = nodes[at, 1:]
        if kind in _TRIANGLES:
            triangles.append(corners)
            continue
        # One diagonal of a quadrangle with a dent lies outside it.
        folded = dot(area_vectors(corners[:, :3]), area_vectors(corners[:, [0, 2, 3]])) <= 0
        corners[folded] = np.roll(corners[folded], 1, axis=1)
        triangles += [corners[:, :3], corners[:, [0, 2, 3]]]
    return np.concatenate(triangles)


def _node_count(kind: int) -> int:
    if kind not in _NODES:
        raise Refusal(f"has elements of type {kind}, which are not read; mesh it at first order")
    return _NODES[kind]


def _groups(section: Numbers, version: float, partitioned: bool) -> _Groups:
    """The physical groups of each surface."""
    if partitioned:
        section.table(section.numbers("ss")[1], "ii")
    groups: _Groups = {}
    for dimension, count in enumerate(section.numbers("ssss")[:3]):
        for _ in range(count):
            tag, parent = *section.numbers("i"), dimension
            if partitioned:
                parent = section.numbers("ii")[0]
                section.counted()
            section.table(3 if dimension == 0 and version == 4.1 else 6, "d")
            tags = section.counted()
            if dimension:
                section.counted()
            if dimension == 2:
                # Partitioning a volume makes walls in it, which are no part of the model.
                groups[tag] = tags if parent == 2 else None
    return groups


def _nodes_2(section: Numbers, parametric: bool) -> list[Floats]:
    count = section.first_line()
    if not parametric:
        return [section.table(count, "iddd")]
    rows = []
    for _ in range(count):
        rows.append(row := section.table(1, "idddii"))
        section.table(int(row[0, 4]) % 3, "d")
    return [row[:, :4] for row in rows]


def _nodes_4(section: Numbers, version: float) -> Iterator[Floats]:
    for _ in range(section.numbers("ssss" if version == 4.1 else "ss")[0]):
        first, second, parametric, count = section.numbers("iiis")
        dimension = first if version == 4.1 else second
        if not 0 <= dimension <= 3:
            raise ValueError(f"nodes lie on an entity of {dimension} dimensions")
        point = "d" * (3 + dimension * bool(parametric))
        if version == 4.1:
            yield np.hstack([section.table(count, "s"), section.table(count, point)[:, :3]])
        else:
            yield section.table(count, "i" + point)[:, :4]


def _faces_2(section: Numbers) -> Iterator[_Faces]:
    left = section.first_line()
    gathered = defaultdict(list)
    while left > 0:
        if section.binary:
            kind, count, tags = section.numbers("iii")
        else:
            count, (_, kind, tags) = 1, section.numbers("iii")
        if count < 1 or not 0 <= tags < 1000:
            raise ValueError("an element's header is wrong")
        # In binary, each element's own number comes after the header that it shares.
        rows = section.table(count, "i" * (section.binary + tags + _node_count(kind)))
        for row in rows[:, int(section.binary) :].tolist():
            gathered[kind, int(row[0]) if tags else 0].append(row[tags:])
        left -= count
    for (kind, group), rows in gathered.items():
        yield kind, [group], np.array(rows)


def _faces_4(section: Numbers, version: float, groups: _Groups) -> Iterator[_Faces]:
    for _ in range(section.numbers("ssss" if version == 4.1 else "ss")[0]):
        first, second, kind, count = section.numbers("iiis")
        rows = section.table(count, ("s" if version == 4.1 else "i") * (1 + _node_count(kind)))
        if (own := groups.get(second if version == 4.1 else first, [])) is not None:
            yield kind, own, rows[:, 1:]
