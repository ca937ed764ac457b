"""Written drawings, against areas worked out by hand and other programs' readers."""

import math
import os
import subprocess
import sys

import numpy as np
import pytest
import shapely

import halfspace as hs

pytestmark = pytest.mark.filterwarnings("error::halfspace.ModelWarning")
MM = 1e-3


@pytest.fixture(params=["gds", "dxf"])
def mask(request, tmp_path):
    if request.param == "dxf":
        pytest.importorskip("ezdxf")
    return tmp_path / f"mask.{request.param}"


def square(low, high, z=0.0):
    return np.array([(low, low, z), (high, low, z), (high, high, z), (low, high, z)], float)


def circle(radius, count):
    angles = np.linspace(0, math.tau, count, endpoint=False)
    return radius * np.c_[np.cos(angles), np.sin(angles)]


def plate(*rings, **options):
    antenna = hs.Antenna()
    antenna.add_sheet(rings[0], rings[1:], **options)
    return antenna


def strips(*paths, width=MM):
    antenna = hs.Antenna()
    for path in paths:
        antenna.add_wire([MM * np.array([*p, 0][:3]) for p in path], width=width)
    return antenna


def metal(antenna, unit=MM):
    return shapely.MultiPolygon(
        [(s.outline[:, :2] / unit, [h[:, :2] / unit for h in s.holes]) for s in antenna.sheets]
    )


def back(path, antenna, unit=MM):
    hs.drawings.write(path, antenna)
    return metal(hs.drawings.read(path), unit)


def stl_area(path):
    (sheet,) = hs.drawings.read(path, unit="mm").sheets
    a, b, c = sheet.vertices[sheet.triangles].transpose(1, 0, 2) / MM
    return np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / 2


@pytest.mark.parametrize("unit", [1e-8, 1e-6, 1e-3, 1, 100])
def test_holes_and_islands_come_back_at_any_size(mask, unit):
    antenna = plate(unit * square(-5, 5), unit * square(-4, 1), unit * square(2, 3))
    found = back(mask, antenna + plate(unit * square(-3, -1)), unit)
    assert found.area == pytest.approx(100 - 25 - 1 + 4, rel=1e-9)
    assert found.bounds == pytest.approx((-5, -5, 5, 5))
    assert [len(piece.interiors) for piece in found.geoms] == [2, 0]


def test_overlapping_and_abutting_shapes_unite(mask):
    antenna = plate(MM * square(0, 2)) + plate(MM * square(1, 3))
    antenna += plate(MM * np.array([(3, 1.3), (4, 1.3), (4, 2.3), (3, 2.3)]))
    (piece,) = back(mask, antenna.rotated(17)).geoms
    assert piece.area == pytest.approx(8, rel=1e-5)
    assert not piece.interiors


def test_each_height_has_a_layer_and_slots_have_their_own(mask):
    antenna = hs.shapes.dipole(10 * MM, radius=MM / 4).as_slots()
    antenna += plate(MM * square(0, 2, 1.5)) + plate(MM * square(0, 3, -1))
    heights = hs.drawings.write(mask, antenna)
    names = [0, 1, 2] if mask.suffix == ".gds" else ["slots", "metal1", "metal2"]
    assert heights == dict(zip(names, [0, -MM, 1.5 * MM], strict=True))
    for name, area in zip(names, [10, 9, 4], strict=True):
        read = hs.drawings.read(mask, layer=name)
        assert metal(read).area == pytest.approx(area)
        if mask.suffix == ".dxf":
            assert read.sheets[0].vertices[0, 2] == pytest.approx(heights[name])


def test_rounding_makes_no_second_layer(mask):
    turned = plate(MM * square(2, 3)).rotated(180, axis=(1, 0, 0))
    assert list(hs.drawings.write(mask, plate(MM * square(0, 1)) + turned).values()) == [0]


@pytest.mark.parametrize(
    ("paths", "area"),
    [
        ([[(0, 0), (10, 0), (10, 5)]], 15),
        ([[(0, 0), (10, 0)], [(10, 5), (10, 0)]], 15),
        ([[(0, 0), (10, 0), (10, 10), (0, 10), (0, 0)]], 40),
        ([[(-5, 0), (0, 0)], [(0, 0), (5, 0)], [(0, 0), (0, 5)]], 14.5),
        ([[(-5, 0), (5, 0)], [(0, -5), (0, 5)]], 19),
    ],
)
def test_strips_have_their_width_and_full_corners(mask, paths, area):
    (piece,) = back(mask, strips(*paths)).geoms
    assert piece.area == pytest.approx(area)


def test_a_round_loop_is_a_ring(mask):
    (ring,) = back(mask, hs.shapes.loop(100 * MM, width=MM)).geoms
    assert ring.area == pytest.approx(100, rel=1e-4)
    assert len(ring.interiors) == 1


def test_a_strip_wider_than_its_bend_fills_it(mask):
    (disc,) = back(mask, hs.shapes.loop(math.tau * MM, width=3 * MM)).geoms
    assert disc.area == pytest.approx(math.pi * 2.5**2, rel=1e-4)


@pytest.mark.parametrize("seed", [6, 8, 22])
def test_a_strip_that_crosses_itself_has_no_cracks(mask, seed):
    points = 20 * np.random.default_rng(seed).random((15, 2))
    (piece,) = back(mask, strips(points, width=MM / 2)).geoms
    line = shapely.LineString(points)
    assert line.buffer(0.25, cap_style="flat").difference(piece).area < 1e-3
    assert line.buffer(0.36).covers(piece)


def test_a_level_surface_is_flat_metal(mask):
    antenna = hs.Antenna()
    antenna.add_surface(MM * square(0, 2, 1), [(0, 1, 2), (0, 3, 2)])
    (piece,) = back(mask, antenna).geoms
    assert (piece.area, len(piece.exterior.coords)) == (pytest.approx(4), 5)


def test_gdstk_reads_simple_polygons_that_do_not_overlap(tmp_path):
    gdstk = pytest.importorskip("gdstk")
    holes = [circle(0.3, 12) + np.array([x, y]) for x in range(-3, 4) for y in range(-3, 4)]
    antenna = plate(*(MM * ring for ring in (circle(10, 40_000), *holes)))
    antenna += plate(MM * circle(10, 8191)).moved((0.03, 0, 0))
    hs.drawings.write(path := tmp_path / "disc.gds", antenna)
    library = gdstk.read_gds(path)
    assert (library.unit, library.precision) == pytest.approx((1e-6, 1e-9), rel=1e-12, abs=0)
    rings = [each.points / 1e3 for each in library.top_level()[0].polygons]
    assert max(map(len, rings)) <= 8190
    pieces = list(map(shapely.Polygon, rings))
    assert shapely.is_valid(pieces).all()
    for area in (shapely.area(pieces).sum(), shapely.union_all(pieces).area):
        assert area == pytest.approx(200 * math.pi - 49 * 0.27, rel=1e-6)


def test_ezdxf_finds_nothing_to_mend(tmp_path):
    ezdxf = pytest.importorskip("ezdxf")
    hs.drawings.write(path := tmp_path / "a.dxf", plate(MM * square(0, 3, 2), MM * square(1, 2, 2)))
    document = ezdxf.readfile(path)
    audit = document.audit()
    assert not (audit.errors or audit.fixes or ezdxf.options.write_fixed_meta_data_for_testing)
    lines = document.modelspace().query("LWPOLYLINE")
    assert [shapely.Polygon(line.get_points("xy")).area for line in lines] == [9, 1]
    assert (document.units, lines[0].dxf.elevation) == (4, 2)


def test_stl_holds_sheets_in_any_position(tmp_path):
    holed = plate(MM * square(0, 3), MM * square(1, 2))
    antenna = holed.rotated(90, axis=(1, 0, 0)) + holed.rotated(50, axis=(1, 2, 3)).moved(
        (0, 0, 0.01)
    )
    antenna += plate(MM * square(0, 2)) + plate(MM * square(1, 3)) + strips([(5, 0), (9, 0)])
    antenna.add_surface(MM * np.array([(0, 0, 20), (1, 0, 20), (0, 0, 22)]), [(0, 1, 2)])
    assert hs.drawings.write(path := tmp_path / "a.STL", antenna) == {}
    assert stl_area(path) == pytest.approx(8 + 8 + 7 + 4 + 1, rel=1e-9)


def test_what_is_left_out_is_named(mask):
    antenna = strips([(0, 0, 0), (0, 0, 2), (5, 0, 2)])
    antenna += plate(MM * square(0, 1), name="wall {0} %s\n").rotated(90, axis=(1, 0, 0))
    antenna.add_wire([(0, 0, 0), (1, 0, 0)], radius=MM, name="rod")
    antenna.add_body(hs.solids.sphere((0, 0, 1), 0.1), hs.Material(4), name="ball")
    with pytest.warns(hs.ModelWarning) as caught:
        assert back(mask, antenna).area == pytest.approx(5)
    for name, warning in zip(["wall {0} %s\n", "wire 0", "rod", "ball"], caught, strict=True):
        assert repr(name) in str(warning.message)
        assert warning.filename == __file__


def test_a_coarse_grid_warns(tmp_path):
    path = tmp_path / "a.gds"
    with pytest.warns(hs.ModelWarning, match="detail of 'dot'"):
        hs.drawings.write(path, plate(square(1, 50)) + plate(square(0, 3e-7), name="dot"))
    apart = plate(MM * square(0, 1)) + plate(MM * square(0, 1)).moved((MM + 3e-10, 0, 0))
    with pytest.warns(hs.ModelWarning, match="joins or loses"):
        hs.drawings.write(path, apart)


@pytest.mark.parametrize(
    ("name", "antenna", "message"),
    [
        ("a.gds", hs.Antenna(), "is empty"),
        ("a.gds", hs.shapes.dipole(1, radius=MM), "'wire 0'.*width="),
        ("a.gds", plate(square(0, 1)).rotated(5, axis=(1, 0, 0)), "write .stl"),
        ("a.gds", plate(square(0, 1e-7)).moved((2e3, 0, 0)), "to the origin"),
        ("a.stl", plate(square(0, 1)).as_slots(), "write .gds"),
        ("a.gbr", plate(square(0, 1)), "must end in"),
        ("a.gds", None, "hs.Antenna"),
    ],
)
def test_a_refusal_leaves_the_old_file(tmp_path, name, antenna, message):
    (path := tmp_path / name).write_text("old")
    with pytest.raises(hs.ModelError, match=message):
        hs.drawings.write(path, antenna)
    assert path.read_text() == "old"


def test_every_run_gives_the_same_bytes(tmp_path):
    pytest.importorskip("ezdxf")
    script = """
import sys, halfspace as hs
for kind in ("gds", "dxf", "stl"):
    hs.drawings.write(f"{sys.argv[1]}.{kind}", hs.shapes.bow_tie(0.1, radials=3, width=1e-3))
"""
    for seed in "14":
        env = os.environ | {"PYTHONHASHSEED": seed}
        subprocess.run([sys.executable, "-c", script, seed], check=True, cwd=tmp_path, env=env)
    for kind in ("gds", "dxf", "stl"):
        assert (tmp_path / f"1.{kind}").read_bytes() == (tmp_path / f"4.{kind}").read_bytes()
