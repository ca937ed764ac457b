"""From DXF's curves to metal: what joins, what is a hole, and what is doubtful."""

import cmath
import math
from itertools import pairwise

import numpy as np
import pytest
import shapely
from drawn import assert_same, box, disc, pieces, polygons, rectangle
from shapely import affinity

import halfspace as hs


def outlines(space, *rings):
    for ring in rings:
        space.add_lwpolyline(ring, close=True)


def lines(space, *rings):
    for ring in rings:
        for start, stop in pairwise([*ring, ring[0]]):
            space.add_line(start, stop)


def doubtful(path, words):
    with pytest.warns(hs.ModelWarning, match=words):
        return polygons(hs.drawings.read(path, unit=1.0))


@pytest.mark.parametrize(("radius", "decimals"), [(7.346, 3), (0.734, 4), (73.46, 2), (734.6, 2)])
@pytest.mark.parametrize("start", [30, 41.23456])
def test_ends_join_to_within_the_last_digit(space, dxf, radius, decimals, start):
    space.add_arc((0, 0), radius, round(start, decimals), round(start + 300, decimals))
    for angle in (start, start + 300):
        end = cmath.rect(radius, math.radians(angle))
        space.add_line((0, 0), (round(end.real, decimals), round(end.imag, decimals)))
    (sector,) = pieces(dxf())
    assert sector.area == pytest.approx(5 / 6 * math.pi * radius**2, rel=1e-3)


@pytest.mark.parametrize("gap", [1, 0.1, 0.0123456])
def test_a_gap_beyond_rounding_is_refused(space, dxf, gap):
    space.add_lwpolyline([*rectangle(0, 0, 100), (0, gap)])
    with pytest.raises(hs.ModelError, match=r"open or branches at .*0, 0"):
        pieces(dxf())


def test_fine_lines_far_from_the_rest_keep_their_shape(space, dxf):
    fine = shapely.get_coordinates(shapely.Point(0, 0).buffer(0.01, 16))[:-1].tolist()
    lines(space, fine, rectangle(1000, 0, 10))
    assert pieces(dxf())[0].area == pytest.approx(shapely.Polygon(fine).area, rel=1e-9)


@pytest.mark.parametrize("draw", [outlines, lines])
@pytest.mark.parametrize(
    "shapes",
    [
        [(0, 0, 4, 4), (4, 0, 4, 4)],
        [(0, 0, 4, 4), (4, 0, 4, 2)],
        [(0, 0, 4, 4), (4, 1, 4, 2)],
        [(x, y, 1, 1) for x in range(3) for y in range(3)],
        [(x, y, 1, 1) for x in range(3) for y in range(3) if (x, y) != (1, 1)],
    ],
)
def test_loops_may_share_an_edge(space, dxf, draw, shapes):
    draw(space.doc.blocks.new("all"), *(rectangle(*shape) for shape in shapes))
    space.add_blockref("all", (0, 0), {"rotation": 33})
    whole = shapely.union_all([box(*shape) for shape in shapes])
    assert_same(pieces(dxf()), affinity.rotate(whole, 33, (0, 0)))


def test_a_shared_edge_may_be_drawn_once_and_may_be_curved(space, dxf):
    space.add_arc((0, 0), 5, 0, 180)
    space.add_arc((0, 0), 5, 180, 360)
    space.add_lwpolyline([(4, 3), (9, 3), (9, -3), (4, -3)])
    assert_same(pieces(dxf()), disc(0, 0, 5) | box(0, -3, 9, 6))


@pytest.mark.parametrize("draw", [outlines, lines])
def test_a_stray_line_on_a_loop_is_refused(space, dxf, draw):
    draw(space, rectangle(0, 0, 10))
    space.add_line((10, 10), (15, 12))
    with pytest.raises(hs.ModelError, match=r"open or branches at .*\(15, 12\)"):
        pieces(dxf())


@pytest.mark.parametrize("first", [outlines, lines])
@pytest.mark.parametrize("second", [outlines, lines])
def test_an_outline_drawn_twice_is_one(space, dxf, first, second):
    for corner, side in ((0, 10), (2, 5)):
        ring = affinity.rotate(box(corner, corner, side), 20, (0, 0))
        first(space, shapely.get_coordinates(ring)[:-1].tolist())
        second(space, shapely.get_coordinates(ring.segmentize(3))[:0:-1].round(6).tolist())
    assert_same(pieces(dxf()), affinity.rotate(box(0, 0, 10) - box(2, 2, 5), 20, (0, 0)))


def test_a_circle_drawn_thrice_is_one(space, dxf):
    for radius in (5, 2):
        space.add_circle((0, 0), radius)
        for start, stop in ((10, 100), (100, 10), (10, 250), (250, 10)):
            space.add_arc((0, 0), radius, start, stop)
    assert_same(pieces(dxf()), disc(0, 0, 5) - disc(0, 0, 2))


def test_a_thin_ring_is_no_repeat(space, dxf):
    outlines(space, rectangle(0, 0, 100), rectangle(0.02, 0.02, 99.96))
    assert_same(pieces(dxf()), box(0, 0, 100) - box(0.02, 0.02, 99.96))


@pytest.mark.parametrize("draw", [outlines, lines])
def test_a_keyhole_is_a_frame(space, dxf, draw):
    draw(space, [*rectangle(0, 0, 10), (0, 3), (3, 3), (3, 6), (6, 6), (6, 3), (3, 3), (0, 3)])
    assert_same(pieces(dxf()), box(0, 0, 10) - box(3, 3, 3))


def test_a_hole_cuts_only_the_outline_that_holds_it(space, dxf):
    outlines(space, rectangle(0, 0, 20), rectangle(2, 2, 16), rectangle(-5, 9, 15, 2))
    assert_same(pieces(dxf()), box(0, 0, 20) - box(2, 2, 16) | box(-5, 9, 15, 2))


def test_holes_may_cross_and_may_touch_at_a_point(space, dxf):
    outlines(space, rectangle(0, 0, 20), rectangle(2, 9, 16, 2), rectangle(9, 2, 2, 16))
    outlines(space, diamond := [(4, 0), (6, 2), (4, 4), (2, 2)])
    cuts = box(2, 9, 16, 2) | box(9, 2, 2, 16) | shapely.Polygon(diamond)
    assert_same(pieces(dxf()), box(0, 0, 20) - cuts)


def test_a_tangent_hole_loses_only_metal_thinner_than_the_last_digit(space, dxf):
    outlines(space, rectangle(0, 0, 20))
    space.add_circle((4, 2), 2)
    (found,) = pieces(dxf())
    assert found.symmetric_difference(box(0, 0, 20) - disc(4, 2, 2)).buffer(-5e-4).is_empty


def test_a_hatchs_own_boundary_leaves_its_hole_open(space, dxf):
    paths = space.add_hatch().paths
    paths.add_polyline_path(rectangle(0, 0, 10))
    paths.add_polyline_path(rectangle(2, 2, 5))
    outlines(space, rectangle(0, 0, 10))
    assert_same(pieces(dxf()), box(0, 0, 10) - box(2, 2, 5))


@pytest.mark.parametrize(("angle", "decimals"), [(0, 9), (25, 15), (25, 4)])
@pytest.mark.parametrize("inner", [(8.5, 0, 3, 30), (8.5, 0, 0.2, 10)])
def test_an_outline_along_the_edge_is_a_doubtful_notch(space, dxf, angle, decimals, inner):
    board, cut = (affinity.rotate(box(*each), angle, (0, 0)) for each in ((0, 0, 20, 30), inner))
    outlines(space, *(np.round(each.exterior.coords, decimals) for each in (board, cut)))
    expected = affinity.rotate(box(0, 0, 20, 30) - box(*inner), angle, (0, 0))
    assert_same(doubtful(dxf(), "meets the edge of the one round it"), expected)


@pytest.mark.parametrize(
    ("shapes", "words", "expected"),
    [
        ([(0, 0, 10), (8, 0, 10), (6, 4, 6, 1)], "several cover", box(0, 0, 18, 10)),
        (
            [(0, 0, 20), (2, 2, 16), (-5, 8, 15, 4), (5, 9, 2)],
            "both in metal and in another outline's hole",
            (box(0, 0, 20) - box(2, 2, 16) | box(-5, 8, 15, 4)) - box(5, 9, 2),
        ),
        ([(0, 0, 100), (0, 0, 100, 99.5)], "differ a little", box(0, 0, 100)),
    ],
)
def test_other_doubtful_holes_warn(space, dxf, shapes, words, expected):
    outlines(space, *(rectangle(*shape) for shape in shapes))
    assert_same(doubtful(dxf(), words), expected)


def test_hatched_copper_within_the_boards_outline_warns(space, dxf):
    outlines(space, rectangle(0, 0, 20), rectangle(5, 5, 10))
    space.add_hatch().paths.add_polyline_path(rectangle(5, 5, 10))
    assert_same(doubtful(dxf(), "hatched or filled"), box(0, 0, 20))


def hatch(space, *rings):
    for ring in rings:
        space.add_hatch().paths.add_polyline_path(ring)


@pytest.mark.parametrize(
    "draw",
    [
        lambda space: hatch(space, rectangle(5, 5, 10)),
        lambda space: hatch(space, rectangle(0, 0, 20, 8)),
        lambda space: space.add_solid([(5, 5), (9, 5), (5, 9)]),
        lambda space: space.add_lwpolyline([(5, 0), (5, 9)], dxfattribs={"const_width": 1}),
    ],
)
def test_copper_with_no_outline_of_its_own_within_the_boards_warns(space, dxf, draw):
    outlines(space, rectangle(0, 0, 20))
    draw(space)
    assert_same(doubtful(dxf(), "outline round what is hatched"), box(0, 0, 20))


def test_fills_that_tile_an_outline_or_lead_out_of_it_are_not_doubtful(space, dxf):
    outlines(space, rectangle(0, 0, 20), rectangle(30, 0, 20))
    hatch(space, rectangle(0, 0, 20, 8), rectangle(0, 8, 20, 12))
    for leg in ([(40, 9), (40, 4)], [(40, 4), (40, -5)]):
        space.add_lwpolyline(leg, dxfattribs={"const_width": 2})
    assert_same(pieces(dxf()), box(0, 0, 20) | box(30, 0, 20) | box(39, -5, 2, 5))


def test_an_outline_within_a_hatch_warns(space, dxf):
    hatch(space, rectangle(0, 0, 20))
    space.add_circle((10, 10), 3)
    assert_same(doubtful(dxf(), "cuts nothing out"), box(0, 0, 20))


def test_outlines_of_a_hatchs_parts_are_not_doubtful(space, dxf):
    hatch(space, rectangle(0, 0, 20), rectangle(30, 0, 20), rectangle(35, 5, 5))
    outlines(space, rectangle(0, 0, 20, 8), rectangle(0, 8, 20, 12), rectangle(35, 5, 5))
    assert_same(pieces(dxf()), box(0, 0, 20) | box(30, 0, 20))


@pytest.mark.parametrize("inset", [1e-4, 1e-3, 2e-3])
def test_a_repeat_just_inside_an_outline_does_not_erase_it(space, dxf, inset):
    outlines(space, rectangle(0, 0, 30), rectangle(inset, inset, 30 - 2 * inset))
    outlines(space, rectangle(5, 5, 10))
    assert_same(doubtful(dxf(), "differ a little"), box(0, 0, 30) - box(5, 5, 10))


@pytest.mark.parametrize("angle", [0, 33])
def test_an_open_curve_may_end_on_closed_ones(space, dxf, angle):
    block = space.doc.blocks.new("all")
    outlines(block, rectangle(0, 0, 10), rectangle(2, 2, 3))
    block.add_lwpolyline([(4, 0), (4, -5), (6, -5), (6, 0)])
    block.add_circle((20, 5), 5)
    for y in (2, 8):
        block.add_line((10, y), (16, y))
    space.add_blockref("all", (0, 0), {"rotation": angle})
    whole = box(0, 0, 10) - box(2, 2, 3) | box(4, -5, 2, 5) | box(10, 2, 8, 6) | disc(20, 5, 5)
    assert_same(pieces(dxf()), affinity.rotate(whole, angle, (0, 0)))


def test_a_corner_drawn_as_a_loop_of_lines_warns(space, dxf):
    lines(space, rectangle(0, 0, 10), rectangle(0, 0, 2, 3))
    assert_same(doubtful(dxf(), "shares lines with what lies round it"), box(0, 0, 10))


def test_bars_of_lines_may_overlap_at_a_corner(space, dxf):
    lines(space, rectangle(0, 0, 10, 2), rectangle(0, 0, 2, 10))
    assert_same(pieces(dxf()), box(0, 0, 10, 2) | box(0, 0, 2, 10))


def test_a_wall_warns_and_a_foil_does_not(space, dxf):
    plate = space.add_lwpolyline(rectangle(0, 0, 10), close=True, dxfattribs={"thickness": 0.035})
    assert_same(pieces(dxf()), box(0, 0, 10))
    plate.dxf.thickness = -5
    assert_same(doubtful(dxf(), "only the flat base is read"), box(0, 0, 10))


@pytest.mark.parametrize("draw", [outlines, lines])
def test_a_notch_of_lines_with_its_mouth_shut_warns(space, dxf, draw):
    draw(space, rectangle(0, 0, 10))
    space.add_lwpolyline([(4, 0), (4, 5), (6, 5), (6, 0)])
    assert_same(doubtful(dxf(), "shares lines with what lies round it"), box(0, 0, 10))


def test_an_outline_may_have_very_many_lines(space, dxf):
    ring = shapely.Point(0, 0).buffer(1, 250)
    lines(space.doc.blocks.new("disc"), shapely.get_coordinates(ring)[:-1].tolist())
    array = space.add_blockref("disc", (0, 0)).grid((1, 101), (0, 3))
    assert sum(each.area for each in pieces(dxf())) == pytest.approx(101 * ring.area)
    array.grid((1, 501), (0, 3))
    with pytest.raises(hs.ModelError, match="over 500,000 entities"):
        pieces(dxf())


def test_a_heap_of_outlines_is_refused(space, dxf):
    outlines(space.doc.blocks.new("pad"), rectangle(0, 0, 10))
    space.add_blockref("pad", (0, 0)).grid((1, 3000), (0, 1e-3))
    with pytest.raises(hs.ModelError, match="over 500,000 overlaps of outlines"):
        pieces(dxf())


@pytest.mark.parametrize("scale", [1, 0.01])
def test_a_fine_gap_stays_open_among_round_numbers(space, dxf, scale):
    rings = space.doc.blocks.new("rings")
    for radius in (2, 1, 0.9999 if scale == 1 else 0.999):
        rings.add_circle((0, 0), radius)
    space.add_blockref("rings", (0, 0), {"xscale": scale, "yscale": scale})
    outlines(space, rectangle(3, 0, 1))
    assert len(pieces(dxf())) == 3
