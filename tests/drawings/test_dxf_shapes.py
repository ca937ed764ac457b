"""DXF's entities, against shapes known in closed form."""

import math

import numpy as np
import pytest
import shapely
from drawn import assert_same, box, disc, pieces, polygons, rectangle
from shapely import affinity

import halfspace as hs

QUARTER = math.tan(math.pi / 8)


@pytest.mark.parametrize("hole", [0, 0.3])
def test_a_round_pad_loses_no_wedge(space, dxf, hole):
    width, middle = 1 - hole, (1 + hole) / 2
    space.add_lwpolyline([(x, 0, width, width, 1) for x in (-middle, middle)], "xyseb", close=True)
    assert_same(pieces(dxf()), disc(0, 0, 1) - disc(0, 0, hole))


@pytest.mark.parametrize(
    ("rows", "closed", "expected"),
    [
        (
            [(*corner, 2, 2, 0) for corner in rectangle(0, 0, 8)],
            True,
            box(-1, -1, 10) - box(1, 1, 6),
        ),
        ([(0, 0, 2, 0, 0), (6, 0, 0, 0, 0)], False, shapely.Polygon([(0, -1), (6, 0), (0, 1)])),
        (
            [(0, 0, 2, 2, 0), (4, 0, 1, 1, 0), (8, 0, 0, 0, 0)],
            False,
            box(0, -1, 4, 2) | box(4, -0.5, 4, 1),
        ),
        (
            [(-4, -3, 2, 2, 0), (0, -3, 2, 2, QUARTER), (3, 0, 2, 2, 0), (9, 0, 0, 0, 0)],
            False,
            box(-4, -4, 4, 2)
            | (disc(0, 0, 4) - disc(0, 0, 2)) & box(0, -4, 4)
            | box(2, 0, 1)
            | box(3, -1, 6, 2),
        ),
    ],
)
def test_wide_polylines(space, dxf, rows, closed, expected):
    space.add_lwpolyline(rows, "xyseb", close=closed)
    assert_same(pieces(dxf()), expected)


def test_an_old_polyline_has_its_default_widths_and_its_height(space, dxf):
    style = {"default_start_width": 2, "default_end_width": 2, "elevation": (0, 0, 3)}
    space.add_polyline2d([(0, 0), (5, 0)], dxfattribs=style | {"extrusion": (0, 0, -1)})
    assert_same(pieces(dxf()), box(-5, -1, 5, 2))
    assert set(hs.drawings.read(dxf()).sheets[0].vertices[:, 2]) == {-3e-3}


def test_a_stretch_of_no_width_is_named(space, dxf):
    space.add_lwpolyline([(0, 0, 2, 2), (4, 0, 0, 0), (6, 0, 2, 2), (9, 0, 0, 0)], "xyse")
    with pytest.warns(hs.ModelWarning, match="a stretch of no width"):
        found = polygons(hs.drawings.read(dxf(), unit=1.0))
    assert_same(found, box(0, -1, 4, 2) | box(6, -1, 3, 2))


@pytest.mark.parametrize(
    ("style", "expected"),
    [
        (0, box(0, 0, 10) - box(2, 2, 6) | box(4, 4, 2)),
        (1, box(0, 0, 10) - box(2, 2, 6)),
        (2, box(0, 0, 10)),
    ],
)
def test_styles_of_hatch(space, dxf, style, expected):
    paths = space.add_hatch(dxfattribs={"hatch_style": style}).paths
    for corner, side in ((4, 2), (0, 10), (2, 6)):
        paths.add_polyline_path(rectangle(corner, corner, side))
    assert_same(pieces(dxf()), expected)


@pytest.mark.parametrize("anticlockwise", [True, False])
def test_edges_of_a_hatch(space, dxf, anticlockwise):
    edges = space.add_hatch().paths.add_edge_path()
    edges.add_line((0, -2), (0, 0))
    edges.add_line((4, 0), (0, 0))
    edges.add_ellipse((0, 0), (4, 0), 0.5, 0, 90, anticlockwise)
    edges.add_arc((0, 0), 2, 90, 270, anticlockwise)
    oval = affinity.scale(disc(0, 0, 4), 1, 0.5)
    assert_same(pieces(dxf()), oval & box(0, 0, 4) | disc(0, 0, 2) & box(-4, -2, 4))


def test_a_solids_corners_run_in_a_z(space, dxf):
    space.add_solid([(0, 0), (4, 0), (0, 2), (4, 2)])
    space.add_trace([(5, 0), (7, 0), (5, 2)])
    assert_same(pieces(dxf()), box(0, 0, 4, 2) | shapely.Polygon([(5, 0), (7, 0), (5, 2)]))


def test_a_periodic_spline_is_read_over_its_domain(space, dxf):
    space.add_spline().set_closed([(x, y, 0) for x, y in rectangle(0, 0, 10)])
    # Green's theorem on the four cubics gives 61/90 of the square.
    assert [piece.area for piece in pieces(dxf())] == pytest.approx([6100 / 90], rel=2e-4)


def test_a_rational_spline_is_a_circle(space, dxf):
    controls = [(1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1), (1, 0)]
    knots = [0, 0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 4]
    space.add_rational_spline(controls, [1, 0.5**0.5] * 4 + [1], 2, knots)
    assert_same(pieces(dxf()), disc(0, 0, 1))


def test_a_closed_spline_through_points_is_smooth_at_its_start(space, dxf):
    angles = np.linspace(0, math.tau, 16, endpoint=False)
    space.add_spline(np.column_stack([np.cos(angles), np.sin(angles)])).closed = True
    assert_same(pieces(dxf()), disc(0, 0, 1))


@pytest.mark.parametrize("kind", ["add_polyline2d", "add_polyline3d"])
def test_a_fitted_polyline_is_read_without_its_frame(space, dxf, kind):
    polyline = getattr(space, kind)([], close=True)
    polyline.dxf.flags |= 4
    polyline.append_vertices(rectangle(-5, -5, 20), {"flags": 16})
    polyline.append_vertices(rectangle(0, 0, 10), {"flags": 8})
    assert_same(pieces(dxf()), box(0, 0, 10))


def test_curves_that_face_down_are_mirrored(space, dxf):
    down = {"extrusion": (0, 0, -1)}
    space.add_arc((-3, 0), 2, 0, 90, dxfattribs=down)
    space.add_ellipse((3, 0), (0, 2), 0.5, 0, math.pi / 2, down)
    space.add_line((1, 0), (4, 0))
    oval = affinity.scale(disc(3, 0, 2), 0.5, 1)
    assert_same(pieces(dxf()), disc(3, 0, 2) & box(1, 0, 2) | oval & box(3, 0, 2))
