"""What a drawing shows on each layer, through its blocks."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely

from .._areas import intersection, noise_of, polygons_of, size_of, union, united, valid
from .._copies import Reference, affine, copies, direction, inner_first, placed, placements
from .._drawing import Doubts, Drawing, Refusal, Shapes, asked_for, chosen, listed
from .._limits import Tally, require_few
from .clips import clip_of
from .loops import enclosed
from .nesting import metal_of
from .precision import Precision
from .records import Block, Document, Record
from .shapes import frame_of, shape_of

# Entities that are no part of any shape.
_NOTES = {"TEXT", "MTEXT", "RTEXT", "ARCALIGNEDTEXT", "ATTRIB", "ATTDEF", "TOLERANCE", "ACAD_TABLE"}
_NOTES |= {"DIMENSION", "ARC_DIMENSION", "LARGE_RADIAL_DIMENSION", "LEADER", "MLEADER", "SEQEND"}
_NOTES |= {"MULTILEADER", "POINT", "XLINE", "RAY", "VIEWPORT", "IMAGE", "LIGHT", "OLE2FRAME"}
_NOTES |= {"PDFUNDERLAY", "DWFUNDERLAY", "DGNUNDERLAY"}
_FROZEN, _EXTERNAL = 1, 4 | 8
# No block can have this name. Within one, layer 0 stands for the layer that it is inserted on.
_MODEL, _INHERITED = "\n", "0"

# A block's name, and whether it is inserted on the layer that is being read.
_Use = tuple[str, bool]


def read(data: bytes, layer: Any) -> Drawing:
    named = set() if layer is None else {str(one).casefold() for one in asked_for(layer)}
    document = Document(data)
    view = _Visible(document, named)
    present = view.layers()
    if layer is None:
        shown = [name for name in present if not view.is_hidden(name.casefold())]
        if present and not shown:
            raise Refusal(f"has only hidden layers, {listed(present)}; pick the metal with layer=")
        present = shown
    picked = chosen(layer, present, lambda have, want: have.casefold() == str(want).casefold())
    layers = [view.shapes((_MODEL, own == _INHERITED), own.casefold()) for own in picked]
    height = _height(np.concatenate(layers))
    areas = [area for shapes in layers for part in view.metal(shapes) for area in part]
    grid = view.precision.crack(np.concatenate(layers))
    return Drawing(document.metres, united(areas, grid, height), doubts=view.doubts.messages())


class _Visible:
    """The entities that are shown. A layer that is `named` is shown even if it is frozen or off."""

    def __init__(self, document: Document, named: set[str]) -> None:
        self._document, self._named = document, named
        self.doubts, self.precision, self._tally = Doubts(), Precision(), Tally()
        self._spellings = {key: record.text(2) for key, record in document.layers.items()}
        self._inserts: dict[str, list[tuple[str, Record]]] = {}
        self._own: dict[str, dict[str, list[Record]]] = {}
        self._layers: dict[str, set[str]] = {}
        self._clipped: dict[tuple[_Use, str], Shapes] = {}
        for name in inner_first(_MODEL, self._sorted):
            self._layers[name] = set(self._own[name]).union(
                *(
                    {layer if each == _INHERITED else each for each in self._layers[_name(insert)]}
                    for layer, insert in self._inserts[name]
                )
            )

    def layers(self) -> list[str]:
        return sorted(self._spellings[key] for key in self._layers[_MODEL])

    def is_hidden(self, layer: str) -> bool:
        record = self._document.layers.get(layer)
        return self._is_frozen(layer) or (record is not None and record.number(62, 7) < 0)

    def shapes(self, top: _Use, layer: str, depth: int = 0) -> Shapes:
        """All that a block shows on a layer, in its own coordinates."""
        require_few("levels of nested blocks", depth)
        references: dict[_Use, list[Reference]] = {}
        clips: dict[_Use, list[tuple[Reference, Shapes]]] = {}

        def inner(use: _Use) -> list[_Use]:
            plain, clips[use] = [], []
            for child, insert in self._wanted_inserts(use, layer):
                if (boundary := clip_of(self._document, insert)) is None:
                    plain.append(self._reference(child, insert))
                else:
                    clips[use].append((self._reference(child, insert), boundary))
            references[use] = plain
            return [reference.cell for reference in plain]

        references = {use: references[use] for use in inner_first(top, inner)}
        own: dict[_Use, list[Shapes]] = {}
        for use, count in copies(references, self._tally).items():
            entities = [e for key in self._keys(use, layer) for e in self._own[use[0]].get(key, [])]
            self._tally.add(entities=count * len(entities))
            own[use] = []
            for entity in entities:
                own[use].append(shape := shape_of(entity, self.doubts))
                self._tally.add(points=count * int(shapely.get_num_coordinates(shape)))
                self.precision.note(entity)
            self._doubt_walls(entities, own[use])
            for reference, boundary in clips[use]:
                parts = self._within(reference.cell, boundary, layer, depth)
                times, points = count * reference.count, shapely.get_num_coordinates(parts).sum()
                self._tally.add(
                    copies=times, entities=times * len(parts), points=times * int(points)
                )
                own[use] += list(placed(parts, reference.matrices()))
        found = []
        for use, matrices in placements(references, 3).items():
            found.append(placed(own[use], matrices))
            if own[use]:
                self.precision.note_copies(matrices)
        shapes = np.concatenate(found)
        return shapes[~shapely.is_empty(shapes)]

    def metal(self, shapes: Shapes) -> tuple[list[Shapes], Shapes]:
        """What the outlines among the shapes bound, and what is filled."""
        flat = shapely.force_2d(shapes)
        curves, fills = flat[shapely.get_dimensions(flat) == 1], valid(flat)
        if not len(curves):
            return [], fills
        outlines = enclosed(curves, self.precision.gap(curves), self.doubts)
        reach = max(self.precision.crack(curves), 2 * noise_of(curves))
        return metal_of(outlines, fills, reach, self.doubts), fills

    def _doubt_walls(self, entities: list[Record], shapes: list[Shapes]) -> None:
        """A thickness draws an entity out along its normal. That of a foil is no matter."""
        thick = [entity for entity in entities if entity.number(39, 0)]
        foil = 0.05 * size_of(shapes) if thick else 0
        for entity in thick:
            if abs(entity.number(39)) > foil:
                self.doubts.add(
                    "has an entity with a thickness, at {}, of which only the flat base is read; "
                    "export a body or a wall as STL",
                    entity.place,
                )

    def _within(self, use: _Use, boundary: Shapes, layer: str, depth: int) -> Shapes:
        """A clipped block. Its outlines stay outlines, so that they can be holes in others."""
        if (use, layer) not in self._clipped:
            shapes = self.shapes(use, layer, depth + 1)
            self._clipped[use, layer] = _height(shapes), *map(union, self.metal(shapes))
        height, *whole = self._clipped[use, layer]
        bounded, fills = (polygons_of(intersection(each, boundary)) for each in whole)
        rings = [shapely.LineString(ring.coords) for ring in shapely.get_rings(bounded)]
        return shapely.force_3d(np.array([*rings, *fills], object), height)

    def _block(self, name: str) -> Block:
        return self._document.model if name == _MODEL else self._document.blocks[name][0]

    def _is_frozen(self, layer: str) -> bool:
        record = self._document.layers.get(layer)
        return record is not None and bool(record.flags() & _FROZEN) and layer not in self._named

    def _sorted(self, name: str) -> list[str]:
        """Sort a block's entities into shapes and inserts, and give the blocks that it inserts."""
        self._own[name], self._inserts[name] = {}, []
        for entity in self._block(name).entities:
            invisible, on_paper = entity.flags(60), name == _MODEL and entity.flags(67)
            if entity.kind in _NOTES or invisible or on_paper:
                continue
            spelling = entity.text(8) or _INHERITED
            self._spellings.setdefault(layer := spelling.casefold(), spelling)
            if entity.kind != "INSERT":
                self._own[name].setdefault(layer, []).append(entity)
            # Freezing hides a whole block, where turning off hides only what takes that layer.
            elif not self._is_frozen(layer) or (layer == _INHERITED and name != _MODEL):
                _require_defined(self._document, entity)
                self._inserts[name].append((layer, entity))
        return [_name(insert) for _, insert in self._inserts[name]]

    @staticmethod
    def _keys(use: _Use, layer: str) -> list[str]:
        """The layers in a block that stand for the one being read."""
        return [layer] * (layer != _INHERITED) + [_INHERITED] * use[1]

    def _wanted_inserts(self, use: _Use, layer: str) -> Iterator[tuple[_Use, Record]]:
        for own, insert in self._inserts[use[0]]:
            child = _name(insert), own in self._keys(use, layer)
            if self._layers[child[0]].intersection(self._keys(child, layer)):
                yield child, insert

    def _reference(self, child: _Use, insert: Record) -> Reference:
        head = self._block(child[0]).head
        base = head.point() if head is not None and 10 in head.codes else (0, 0, 0)
        scales = np.array([insert.number(code, 1) for code in (41, 42, 43)])
        if not scales[:2].all():
            raise Refusal(f"has a block with a scale of zero, at {insert.place}; insert it again")
        sized, turned = np.diag([*scales, 1]), np.eye(4)
        sized[:3, 3] = -scales * base
        turned[:2, :2] = affine(direction(insert.number(50, 0)))[:2, :2]
        turned[:3, 3] = insert.point() if 10 in insert.codes else 0
        turned = frame_of(insert) @ turned
        # An array's pitch turns with its block, but is not scaled with it.
        rows = [
            (insert.flags(70 + axis), pitch * turned[:3, axis])
            for axis in (0, 1)
            if insert.flags(70 + axis) > 1 and (pitch := insert.number(44 + axis, 0))
        ]
        self.precision.note(insert)
        return Reference(child, turned @ sized, rows)


def _name(insert: Record) -> str:
    return insert.text(2).casefold()


def _require_defined(document: Document, insert: Record) -> None:
    name, blocks = insert.text(2), document.blocks.get(_name(insert), [])
    if not blocks:
        raise Refusal(f"inserts a block {name!r} that it lacks; export it with all its blocks")
    if len(blocks) > 1:
        raise Refusal(f"has two blocks named {name!r}; rename one, and export it again")
    if (head := blocks[0].head) is not None and head.flags() & _EXTERNAL:
        raise Refusal(
            f"inserts {name!r} from another file, {head.text(1)!r}; bind that reference into the "
            "drawing, or freeze its layer"
        )


def _height(shapes: Shapes) -> float:
    points = shapely.get_coordinates(shapes, include_z=True)
    if not len(points):
        return 0.0
    if np.ptp(points[:, 2]) > 1e-6 * np.ptp(points, axis=0).max():
        raise Refusal(
            f"is not flat: z runs from {points[:, 2].min():g} to {points[:, 2].max():g}; read one "
            "layer at a time, or export a body as STL"
        )
    return float(points[0, 2])
