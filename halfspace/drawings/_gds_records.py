"""The records of a GDSII stream, sorted into cells.

gdstk is not used: it crashes on some damage and on large arrays, and magnifies absolute widths.
"""

import struct
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from .._support.arguments import Complexes
from ._drawing import Refusal

# Each record's type, and then the type of its data.
HEADER, UNITS, ENDLIB, BGNSTR, STRNAME, ENDSTR = 0x0002, 0x0305, 0x0400, 0x0502, 0x0606, 0x0700
BOUNDARY, PATH, SREF, AREF, TEXT, NODE, BOX = 0x0800, 0x0900, 0x0A00, 0x0B00, 0x0C00, 0x1500, 0x2D00
LAYER, DATATYPE, WIDTH, XY, ENDEL, SNAME = 0x0D02, 0x0E02, 0x0F03, 0x1003, 0x1100, 0x1206
COLROW, STRANS, MAG, ANGLE, PATHTYPE = 0x1302, 0x1A01, 0x1B05, 0x1C05, 0x2102
BOXTYPE, BGNEXTN, ENDEXTN = 0x2E02, 0x3003, 0x3103

# The records that each element needs, and those that it may have.
_ELEMENTS = {
    BOUNDARY: ({LAYER, XY}, {DATATYPE}),
    BOX: ({LAYER, XY}, {BOXTYPE, DATATYPE}),
    PATH: ({LAYER, XY}, {DATATYPE, PATHTYPE, WIDTH, BGNEXTN, ENDEXTN}),
    SREF: ({SNAME, XY}, {STRANS, MAG, ANGLE}),
    AREF: ({SNAME, XY, COLROW}, {STRANS, MAG, ANGLE}),
}
# Flags, plex numbers and properties, which do not change a shape.
_REMARKS = {0x2601, 0x2F03, 0x2B02, 0x2C06}
_LENGTHS = {WIDTH: 4, COLROW: 4, STRANS: 2, MAG: 8, ANGLE: 8, PATHTYPE: 2, BGNEXTN: 4, ENDEXTN: 4}
_STRUCTURE = {HEADER, UNITS, ENDLIB, BGNSTR, STRNAME, ENDSTR, TEXT, NODE, XY, *_ELEMENTS}


@dataclass(frozen=True)
class Item:
    kind: int
    records: dict[int, bytes]

    def whole(self, record: int, signed: bool = True) -> int:
        return int.from_bytes(self.records.get(record, b""), "big", signed=signed)

    def real(self, record: int, default: float) -> float:
        return _real(self.records[record]) if record in self.records else default

    @property
    def points(self) -> Complexes:
        return np.frombuffer(self.records[XY], ">i4").astype(float).view(complex)

    @property
    def cell(self) -> str:
        return _text(self.records[SNAME])


@dataclass
class Cell:
    """A cell: where in the stream its shapes start, by (layer, datatype), and its references."""

    shapes: dict[tuple[int, int], list[int]] = field(default_factory=dict)
    references: dict[str, list[int]] = field(default_factory=dict)


class Stream:
    """`step` is the database's unit in the user's, and `metres` is the user's."""

    def __init__(self, data: bytes) -> None:
        if data[2:4] != HEADER.to_bytes(2):
            raise ValueError("it has no header")
        self._data = data
        self.cells: dict[str, Cell] = {}
        self.repeated: set[str] = set()
        self.step = self.metres = 0.0
        records = self._records(0)
        next(records)
        for at, kind, body in records:
            if kind == ENDLIB and self.step:
                return
            if kind == UNITS and len(body) == 16 and min(_real(body[:8]), _real(body[8:])) > 0:
                self.step, self.metres = _real(body[:8]), _real(body[8:]) / _real(body[:8])
            elif kind == BGNSTR:
                self._add_cell(records)
            elif kind in _STRUCTURE:
                raise _misplaced(at)

    def element(self, start: int) -> Item:
        records = self._records(start)
        return _element(next(records)[1], records)

    def _records(self, at: int) -> Iterator[tuple[int, int, bytes]]:
        data = self._data
        while at + 4 <= len(data):
            length, kind = struct.unpack_from(">HH", data, at)
            if length < 4:
                raise _misplaced(at)
            yield at, kind, data[at + 4 : at + length]
            at += length
        raise Refusal("is cut short or damaged; export it again")

    def _add_cell(self, records: Iterator[tuple[int, int, bytes]]) -> None:
        at, kind, body = next(records)
        if kind != STRNAME:
            raise _misplaced(at)
        if (name := _text(body)) in self.cells:
            self.repeated.add(name)
        cell = self.cells[name] = Cell()
        for at, kind, _ in records:
            if kind == ENDSTR:
                return
            if kind in (SREF, AREF):
                cell.references.setdefault(_element(kind, records).cell, []).append(at)
            elif kind in _ELEMENTS:
                shape = _element(kind, records)
                datatype = shape.whole(DATATYPE, False) or shape.whole(BOXTYPE, False)
                cell.shapes.setdefault((shape.whole(LAYER, False), datatype), []).append(at)
            elif kind in (TEXT, NODE):
                at, end, _ = next(r for r in records if r[1] in _STRUCTURE - {XY} or r[1] == ENDEL)
                if end != ENDEL:
                    raise _misplaced(at)
            # A cell may have a class, and some programs give it properties.
            elif kind not in _REMARKS and kind != 0x3401:
                raise _misplaced(at)


def _element(kind: int, records: Iterator[tuple[int, int, bytes]]) -> Item:
    needed, allowed = _ELEMENTS[kind]
    found: dict[int, bytes] = {}
    for at, record, body in records:
        if record == ENDEL and needed <= found.keys():
            break
        if record == XY and body and len(body) % 8 == 0:
            # A long list of points takes several records.
            found[XY] = found.get(XY, b"") + body
        elif record not in _REMARKS:
            known = record != XY and (record in needed or record in allowed)
            if not known or record in found or len(body) != _LENGTHS.get(record, len(body)):
                raise _misplaced(at)
            found[record] = body
    return Item(kind, found)


def _misplaced(at: int) -> ValueError:
    return ValueError(f"the record at byte {at} is wrong or out of place")


def _real(data: bytes) -> float:
    """A sign, a power of 16 in excess of 64, and a fraction of 56 bits."""
    size = int.from_bytes(data[1:]) / 2**56 * 16.0 ** ((data[0] & 0x7F) - 64)
    return -size if data[0] & 0x80 else size


def _text(data: bytes) -> str:
    data = data.split(b"\0")[0]
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("latin-1")
