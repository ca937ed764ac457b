"""Shapes as the contents of GDSII, DXF and STL files, each with the heights of its layers."""

import io
import math
import struct
from collections.abc import Iterator

import numpy as np
import shapely

from . import _gds_records as gds
from ._areas import polygons_of
from ._drawing import Shapes
from ._masks import SLOTS, Tracing, triangles_of, without_cracks

_Heights = dict[int | str, float]
_MM, _UM = 1e-3, 1e-6
# The most steps from the origin: so that differences too fit in 32 bits, or sums in a double.
_WHOLE_REACH, _REAL_REACH = 2**30, 2**36
# A record of 65,535 bytes holds these, and the first again.
_MOST_VERTICES = 8190
_BGNLIB, _LIBNAME = 0x0102, 0x0206


def _gdsii(tracing: Tracing) -> tuple[bytes, _Heights]:
    def record(kind: int, body: bytes = b"") -> bytes:
        return struct.pack(">HH", len(body) + 4, kind) + body

    layers = tracing.rounded(grid := tracing.grid(_WHOLE_REACH))
    # A fixed date, so that the same antenna gives the same bytes.
    dates = 2 * struct.pack(">6H", 2000, 1, 1, 0, 0, 0)
    records = [
        record(gds.HEADER, (600).to_bytes(2)),
        record(_BGNLIB, dates),
        record(_LIBNAME, b"HALFSPACE\0"),
        record(gds.UNITS, _real(grid / _UM) + _real(grid)),
        record(gds.BGNSTR, dates),
        record(gds.STRNAME, b"ANTENNA\0"),
    ]
    for layer in layers:
        for ring in _boundaries(layer.pieces):
            records += [
                record(gds.BOUNDARY),
                record(gds.LAYER, layer.number.to_bytes(2)),
                record(gds.DATATYPE, bytes(2)),
                record(gds.XY, shapely.get_coordinates(ring).round().astype(">i4").tobytes()),
                record(gds.ENDEL),
            ]
    records += [record(gds.ENDSTR), record(gds.ENDLIB)]
    return b"".join(records), {layer.number: layer.height for layer in layers}


def _real(value: float) -> bytes:
    """A power of 16 in excess of 64, and a fraction of 56 bits."""
    power = math.ceil(math.frexp(value)[1] / 4)
    return bytes([power + 64]) + int(math.ldexp(value, 56 - 4 * power)).to_bytes(7)


def _boundaries(pieces: Shapes) -> Iterator[Shapes]:
    """Polygons cut along the grid into parts that abut, until none has holes or is too long."""
    waiting = list(pieces)[::-1]
    while waiting:
        piece = waiting.pop()
        outline, *holes = shapely.get_rings(piece)
        points = shapely.get_coordinates(outline)
        if not holes and len(points) <= _MOST_VERTICES + 1:
            yield outline
            continue
        box = np.reshape(piece.bounds, (2, 2))
        axis = int(np.ptp(box, axis=0).argmax())
        places = shapely.bounds(holes).reshape(-1, 2, 2).mean(axis=1) if holes else points
        # The middle one, rather than a mean, so that the cut opens a hole.
        cut = np.sort(places[:, axis])[len(places) // 2].round()
        for side in (0, 1):
            half = box + np.array([[-1], [1]])
            half[side, axis] = np.clip(cut, box[0, axis] + 1, box[1, axis] - 1)
            part = shapely.intersection(piece, shapely.box(*half.ravel()), grid_size=1)
            waiting += map(without_cracks, polygons_of(part))


def _dxf(tracing: Tracing) -> tuple[bytes, _Heights]:
    try:
        import ezdxf
    except ImportError as error:
        raise ImportError(
            'DXF needs ezdxf; install it with: pip install "halfspace-mom[drawings]"'
        ) from error
    # Nothing else keeps the time and random identifiers out of the file.
    options = ezdxf.options
    before = options.write_fixed_meta_data_for_testing
    options.write_fixed_meta_data_for_testing = True
    try:
        return _dxf_document(tracing)
    finally:
        options.write_fixed_meta_data_for_testing = before


def _dxf_document(tracing: Tracing) -> tuple[bytes, _Heights]:
    from ezdxf import filemanagement, units, zoom

    layers = tracing.rounded(grid := tracing.grid(_REAL_REACH))
    document = filemanagement.new("R2000", units=units.MM)
    space, per_mm = document.modelspace(), 10.0 ** round(math.log10(_MM / grid))
    heights: _Heights = {}
    for layer in layers:
        name, z = "slots" if layer.number == SLOTS else f"metal{layer.number}", layer.height / _MM
        document.layers.add(name, color=1 + layer.number % 6)
        heights[name] = layer.height
        for piece in layer.pieces:
            # CAD and cutters want outlines, but only a hatch tells a mask editor which are holes.
            hatch = space.add_hatch(256, dxfattribs={"layer": name, "elevation": (0, 0, z)})
            for n, ring in enumerate(shapely.get_rings(piece)):
                points = shapely.get_coordinates(ring)[:-1] / per_mm + 0.0
                hatch.paths.add_polyline_path(points.tolist(), flags=0 if n else 1)
                line = space.add_lwpolyline([], close=True, dxfattribs={"layer": name})
                line.dxf.elevation = z
                # At once, with no widths or bulges: adding points takes quadratic time.
                line.lwpoints.extend(np.pad(points, ((0, 0), (0, 3))).tolist())
    box = shapely.total_bounds([piece for layer in layers for piece in layer.pieces]) / per_mm
    zoom.window(space, box[:2].tolist(), box[2:].tolist())
    # Left to itself, ezdxf lists these in the order of a set.
    for kind in sorted(document.entitydb.dxf_types_in_use()):
        document.classes.add_class(kind)
    document.write(text := io.StringIO())
    return text.getvalue().encode(), heights


def _stl(tracing: Tracing) -> tuple[bytes, _Heights]:
    """As text, since binary's single precision would part the sheets that meet."""
    facets = list(tracing.facets)
    if tracing.flats:
        for layer in tracing.layers(grid := tracing.grid(_REAL_REACH)):
            for corners in map(triangles_of, layer.pieces):
                facets.append(np.insert(grid * corners, 2, layer.height, axis=2))
    corners = np.concatenate(facets) / _MM
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    normals /= np.linalg.norm(normals, axis=1, keepdims=True).clip(1e-300)
    three = "{:.15g} {:.15g} {:.15g}\n"
    facet = f"facet normal {three}outer loop\n{3 * f'vertex {three}'}endloop\nendfacet\n"
    rows = (np.c_[normals, corners.reshape(-1, 9)] + 0.0).tolist()
    body = "".join(facet.format(*row) for row in rows)
    return f"solid antenna\n{body}endsolid antenna\n".encode(), {}


ENCODERS = {"GDSII": _gdsii, "DXF": _dxf, "STL": _stl}
