"""GDSII's paths, references and limits, against shapes known in closed form."""

import importlib
import math
import struct

import numpy as np
import pytest
import shapely
from drawn import assert_same, box, disc, pieces, polygons, rectangle
from models import ROOT
from shapely import affinity

import halfspace as hs
from halfspace.drawings._limits import MOST

gdstk = pytest.importorskip("gdstk")


@pytest.fixture
def saved(tmp_path):
    def save(*contents):
        top, library = gdstk.Cell("top").add(*contents), gdstk.Library()
        library.add(top, *top.dependencies(True))
        library.write_gds(tmp_path / "mask.gds", max_points=8190)
        return tmp_path / "mask.gds"

    return save


def path(points, width, **options):
    return gdstk.FlexPath(points, width, simple_path=True, **options)


def record(kind, body):
    return struct.pack(">HH", 4 + len(body), kind) + body


def pad(layer=0):
    return gdstk.Cell(f"pad{layer}").add(gdstk.rectangle((0, 0), (1, 2), layer=layer))


@pytest.mark.parametrize(
    ("ends", "expected"),
    [
        ("flush", box(0, -1, 10, 2)),
        ("extended", box(-1, -1, 12, 2)),
        ((3, -2), box(-3, -1, 11, 2)),
        ("round", box(0, -1, 10, 2) | disc(0, 0, 1) | disc(10, 0, 1)),
    ],
)
def test_ends_of_a_path(saved, ends, expected):
    assert_same(pieces(saved(path([(0, 0), (9, 0), (10, 0)], 2, ends=ends))), expected)


@pytest.mark.parametrize(
    ("spine", "expected"),
    [
        ([*rectangle(0, 0, 20), (0, 0)], box(-1, -1, 22) - box(1, 1, 18) - box(-1, -1, 1)),
        ([(0, 5), (9, 5), (9, 9), (5, 9), (5, 0)], None),
        ([(0, 0), (10, 0), (4, 0)], box(0, -1, 11, 2)),
        ([(0, 0), (10, 0), (10, 0.5), (20, 0.5)], box(0, -1, 11, 2) | box(9, -0.5, 11, 2)),
    ],
)
def test_a_path_is_metal_wherever_it_covers(saved, spine, expected):
    expected = expected or shapely.LineString(spine).buffer(1, cap_style=2, join_style=2)
    assert_same(pieces(saved(path(spine, 2))), expected, 1e-9)


def test_an_absolute_width_is_not_magnified(saved):
    track = gdstk.Cell("track").add(path([(0, 0), (10, 0)], 1, scale_width=False, ends="extended"))
    copies = [gdstk.Reference(track, (0, 5 * n), magnification=n) for n in (1, 2)]
    assert_same(pieces(saved(*copies)), box(-0.5, 4.5, 11, 1) | box(-0.5, 9.5, 21, 1), 1e-9)


@pytest.mark.parametrize(("flag", "outer"), [(4, {"magnification": 3}), (2, {"rotation": 1.0})])
def test_an_absolute_placing_is_right_or_refused(saved, flag, outer):
    row = gdstk.Cell("row").add(gdstk.Reference(pad(), magnification=2, x_reflection=True))

    def flagged(file):
        old, new = (record(0x1A01, bytes([0x80, bits])) for bits in (0, flag))
        file.write_bytes(file.read_bytes().replace(old, new))
        return file

    assert_same(pieces(flagged(saved(gdstk.Reference(row, (1, 0))))), box(1, -4, 2, 4))
    with pytest.raises(hs.ModelError, match="'pad0' with an absolute magnification or angle"):
        pieces(flagged(saved(gdstk.Reference(row, **outer))))


def test_a_skew_array_keeps_its_skew(saved):
    file = saved(gdstk.Reference(pad(), columns=2, rows=2, spacing=(5, 7)))
    square, skew = (struct.pack(">6i", 0, 0, 10_000, 0, x, 14_000) for x in (0, 4000))
    file.write_bytes(file.read_bytes().replace(square, skew))
    expected = [box(5 * i + 2 * j, 7 * j, 1, 2) for i in (0, 1) for j in (0, 1)]
    assert_same(pieces(file), shapely.union_all(expected))


@pytest.mark.parametrize("flattened", [False, True])
@pytest.mark.parametrize("angle", [0.1, 17, 30, 45, 90, 123.456])
def test_bars_that_abut_are_one_sheet_however_they_are_turned(saved, angle, flattened):
    bars = [(0, 0, 3, 7), (3, 1, 3, 7), (6, 2.5, 3, 1), (9, -2, 1, 12), (1, 7, 1, 3), (1, 9, 8, 1)]
    cell = gdstk.Cell("bars").add(*(gdstk.Polygon(rectangle(*bar)) for bar in bars))
    turned = gdstk.Reference(cell, rotation=math.radians(angle))
    # Flattening rounds each corner to the file's grid.
    found = pieces(saved(*(turned.get_polygons() if flattened else [turned])))
    whole = shapely.union_all([box(*bar) for bar in bars])
    assert_same(found, affinity.rotate(whole, angle, (0, 0)), 1e-3 if flattened else 1e-7)


def test_a_gap_of_one_step_of_the_grid_stays_open(saved):
    halves = gdstk.rectangle((0, 0), (5, 5)), gdstk.rectangle((5.001, 0), (10, 5))
    assert len(pieces(saved(*halves))) == 2


def test_a_path_of_no_width_is_named(saved):
    file = saved(gdstk.rectangle((0, 0), (1, 1)), path([(0, 0), (9, 0)], 0))
    with pytest.warns(hs.ModelWarning, match="no width or area, which is left out, in cell 'top'"):
        assert_same(polygons(hs.drawings.read(file, unit=1.0)), box(0, 0, 1))


@pytest.mark.parametrize(
    "layer", [np.int64(3), (np.int16(3), 0), np.array([3]), np.array([(3, 0)]), {3}, [3, (3, 0)]]
)
def test_a_layer_may_be_numpys(saved, layer):
    file = saved(gdstk.Reference(pad(3)), gdstk.Reference(pad(4), (5, 0)))
    assert_same(pieces(file, layer=layer), box(0, 0, 1, 2))


def test_depth_and_what_is_not_wanted_cost_nothing(saved):
    wanted, fill = pad(1), pad(9)
    for n in range(2000):
        wanted = gdstk.Cell(f"wanted{n}").add(gdstk.Reference(wanted, (1, 0)))
    for n in range(50):
        array = gdstk.Reference(fill, columns=30_000, rows=30_000, spacing=(2, 2))
        fill = gdstk.Cell(f"fill{n}").add(array)
    file = saved(gdstk.Reference(wanted), gdstk.Reference(fill))
    assert_same(pieces(file, layer=1), box(2000, 0, 1, 2))
    with pytest.raises(hs.ModelError, match="over 1,000,000 copies"):
        pieces(file, layer=9)


@pytest.mark.parametrize(
    ("shape", "count", "pitch", "limit"),
    [
        (gdstk.regular_polygon((0, 0), 1, 8000), 300, 3000, "5,000,000 points"),
        (gdstk.rectangle((0, 0), (1, 1)), 400, 2, "100,000 shapes"),
        (gdstk.rectangle((0, 0), (1, 1)), 11, 2, "100 separate pieces"),
        (gdstk.cross((0, 0), 1, 0.2), 12, 1, "100 holes"),
        (gdstk.cross((0, 0), 500, 0.1), 60, 1, "200,000 crossings"),
    ],
)
def test_limits_are_stated(saved, monkeypatch, shape, count, pitch, limit):
    for what in ("separate pieces of metal", "holes"):
        monkeypatch.setitem(MOST, what, 100)
    cell = gdstk.Cell("one").add(shape)
    with pytest.raises(hs.ModelError, match=f"over {limit}"):
        pieces(saved(gdstk.Reference(cell, columns=count, rows=count, spacing=(pitch, pitch))))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (record(0x1206, b"pad0"), record(0x1206, b"gone"), "a cell 'gone' that it lacks"),
        (record(0x0606, b"pad1"), record(0x0606, b"pad0"), "two cells named 'pad0'"),
        (record(0x1206, b"pad0"), record(0x1206, b"top\0"), "'top', that contains itself"),
    ],
)
def test_faulty_cells_are_named(saved, old, new, message):
    file = saved(gdstk.Reference(pad(0)), gdstk.Reference(pad(1)))
    file.write_bytes(file.read_bytes().replace(old, new))
    with pytest.raises(hs.ModelError, match=message):
        pieces(file, cell="top", layer=0)


def test_fill_and_perforations_are_read(saved):
    def array(shape, pitch):
        cell = gdstk.Cell("one").add(shape)
        return pieces(saved(gdstk.Reference(cell, columns=73, rows=73, spacing=(pitch, pitch))))

    assert len(array(gdstk.rectangle((0, 0), (1, 1)), 2)) == 73**2
    (gauze,) = array(gdstk.cross((0, 0), 1, 0.2), 1)
    assert len(gauze.interiors) == 72**2
    assert gauze.area == pytest.approx(0.36 * 73**2)


def test_crossings_that_metal_buries_do_not_count(saved):
    steps = np.arange(700) / 1000
    heap = [gdstk.rectangle((step, step), (step + 9, step + 9)) for step in steps]
    (stairs,) = pieces(saved(*heap))
    assert stairs.area == pytest.approx(81 + 699 * (81 - 8.999**2))


def test_no_bar_is_lost_where_turned_edges_nearly_coincide(tmp_path, monkeypatch):
    """GEOS 3.14 loses one in this drawing, unless it works on a grid. KLayout gives the area."""
    monkeypatch.syspath_prepend(ROOT / "validation")
    pytest.importorskip("ezdxf")
    importlib.import_module("drawings_random").gds(np.random.default_rng(238), tmp_path / "a.gds")
    found = sum(piece.area for piece in pieces(tmp_path / "a.gds", layer=1))
    assert found == pytest.approx(537.449, rel=1e-4)
