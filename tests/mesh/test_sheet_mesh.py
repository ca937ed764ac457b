"""The sheets' triangles: that they cover the metal, join where it joins, and ignore rounding."""

import numpy as np
import pytest
import shapely
from scipy.spatial import ConvexHull, KDTree

import halfspace as hs
from halfspace._mesh.sheets.arrange.arrangement import Arrangement
from halfspace._mesh.sheets.triangulate.whole import triangulated
from halfspace._mesh.sheets.triangulation import Density
from halfspace._model.antenna import parts_of


def rectangle(x0, x1, y0, y1, z=0.0):
    return [(x0, y0, z), (x1, y0, z), (x1, y1, z), (x0, y1, z)]


def wall(y0, y1, z0, z1, x=0.0):
    return [(x, y0, z0), (x, y1, z0), (x, y1, z1), (x, y0, z1)]


def circle(radius, count=360):
    angles = np.linspace(0, 2 * np.pi, count, endpoint=False)
    return radius * np.stack([np.cos(angles), np.sin(angles)], axis=1)


def ball(count, radius, centre, seed=0):
    points = np.random.default_rng(seed).normal(size=(count, 3))
    points *= radius / np.linalg.norm(points, axis=1)[:, None]
    return points + centre, ConvexHull(points).simplices


def of(*outlines):
    antenna = hs.Antenna()
    for outline in outlines:
        antenna.add_sheet(outline)
    return antenna


def layout_of(antenna, interfaces=(), conductors=()):
    gaps = [(gap, f"port {n}") for n, gap in enumerate(antenna.ports) if gap.direction]
    return Arrangement(parts_of(antenna), gaps, interfaces, conductors)


def mesh_of(antenna, interfaces=(), conductors=(), refine=1.0, size=0.08):
    return triangulated(
        layout_of(antenna, interfaces, conductors), lambda z: size, Density.of(refine)
    )


def areas(mesh):
    a, b, c = mesh.vertices[mesh.triangles].transpose(1, 0, 2)
    return np.linalg.norm(np.cross(b - a, c - a), axis=1) / 2


def length_shared_by(mesh, count):
    sides = np.sort(mesh.triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2))
    edges, sharing = np.unique(sides, axis=0, return_counts=True)
    return np.linalg.norm(np.diff(mesh.vertices[edges[sharing == count]], axis=1), axis=2).sum()


def star(rng):
    count = rng.integers(3, 12)
    angles = (np.arange(count) + rng.uniform(0, 0.45, count)) * 2 * np.pi / count
    return rng.uniform(0.03, 0.25, (count, 1)) * np.stack([np.cos(angles), np.sin(angles)], axis=1)


@pytest.mark.parametrize("seed", range(12))
def test_overlapping_sheets_are_covered_once_without_cracks(seed):
    rng = np.random.default_rng(seed)
    outlines = [star(rng) + rng.uniform(-0.1, 0.1, 2) for _ in range(3)]
    corner = 0.05 * rng.integers(-4, 4, (3, 2))
    outlines += [np.array(rectangle(x, x + 0.1, y, y + 0.05))[:, :2] for x, y in corner]
    union = shapely.union_all([shapely.Polygon(outline) for outline in outlines], grid_size=1e-12)
    antenna = of(*outlines).rotated(rng.uniform(0, 180), axis=rng.normal(size=3))
    mesh = mesh_of(antenna, [0.0, 0.03], refine=rng.uniform(0.5, 2))
    assert areas(mesh).sum() == pytest.approx(union.area, rel=1e-3)
    assert length_shared_by(mesh, 1) == pytest.approx(union.length, rel=1e-3)
    for height in (0.0, 0.03):
        levels = mesh.vertices[mesh.triangles, 2] - height
        assert (levels.min(axis=1) * levels.max(axis=1) >= 0).all()


@pytest.mark.parametrize("seed", range(12))
def test_sheets_and_bodies_that_cut_each_other_share_their_seams(seed):
    rng = np.random.default_rng(seed)
    antenna, area, rim = hs.Antenna(), 0.0, 0.0
    for _ in range(3):
        shape = shapely.Polygon(rectangle(*rng.uniform(0.05, 0.2, 4) * (-1, 1, -1, 1)))
        turned = of(shape.exterior.coords).rotated(rng.uniform(0, 180), axis=rng.normal(size=3))
        antenna += turned.moved(rng.uniform(-0.03, 0.03, 3))
        area, rim = area + shape.area, rim + shape.length
    for n in range(seed % 3):
        vertices, triangles = ball(30, 0.08, rng.uniform(-0.05, 0.05, 3), seed + n)
        antenna.add_surface(vertices, triangles)
        area += ConvexHull(vertices).area
    mesh = mesh_of(antenna, [0.0], refine=1 + seed % 2)
    assert areas(mesh).sum() == pytest.approx(area, rel=1e-5)
    assert length_shared_by(mesh, 1) == pytest.approx(rim, rel=1e-5)
    assert length_shared_by(mesh, 3) == 0
    assert length_shared_by(mesh, 4) > 0.1


def test_a_wall_joins_the_plate_that_it_stands_on_and_the_roof():
    antenna = of(
        rectangle(-0.2, 0.2, -0.1, 0.1),
        wall(-0.01, 0.02, 0, 0.03),
        rectangle(0, 0.1, -0.05, 0.05, 0.03),
    )
    mesh = mesh_of(antenna)
    assert length_shared_by(mesh, 3) == pytest.approx(0.03)
    assert length_shared_by(mesh, 1) == pytest.approx(1.2 + 0.06 + 0.37)
    assert set(mesh.vertices[mesh.triangles[mesh.sheet == 2], 2].ravel()) == {0.03}


def test_a_body_on_a_plate_keeps_its_triangles_and_replaces_the_plate_under_it():
    corners = np.array([(x, y, z) for x in (0, 0.05) for y in (0, 0.05) for z in (0, 0.05)])
    antenna = of(rectangle(-0.1, 0.1, -0.1, 0.1))
    antenna.add_surface(corners, ConvexHull(corners).simplices)
    mesh = mesh_of(antenna, refine=2)
    assert np.bincount(mesh.sheet, areas(mesh)) == pytest.approx([0.04 - 0.0025, 6 * 0.0025])
    assert length_shared_by(mesh, 3) == pytest.approx(0.2)
    assert length_shared_by(mesh, 1) == pytest.approx(0.8)


def test_a_later_sheet_of_another_impedance_covers_the_earlier():
    antenna = of(rectangle(-0.2, 0.2, -0.1, 0.1))
    antenna.add_sheet(rectangle(0, 0.3, 0, 0.05), sheet_impedance=50)
    mesh = mesh_of(antenna)
    assert np.bincount(mesh.sheet, areas(mesh)) == pytest.approx([0.07, 0.015])


def test_a_surface_keeps_its_triangles_until_they_are_split():
    vertices, triangles = ball(40, 0.05, 0.0)
    antenna = hs.Antenna()
    antenna.add_surface(vertices[triangles].reshape(-1, 3), np.arange(3 * 76).reshape(-1, 3))
    assert [len(mesh_of(antenna, refine=n).triangles) for n in (1, 2, 3)] == [76, 304, 684]
    assert length_shared_by(mesh_of(antenna, refine=3), 1) == 0
    assert "too coarse" in mesh_of(antenna, size=0.002).warnings[0]


def test_a_finely_drawn_curve_costs_no_more_and_keeps_its_area_and_its_gap():
    counts = []
    for points in (360, 3600):
        antenna = of(circle(0.099, points))
        antenna.add_sheet(circle(0.2, points), [circle(0.1, points)])
        mesh = mesh_of(antenna)
        expected = np.pi * np.array([0.099**2, 0.2**2 - 0.1**2])
        assert np.bincount(mesh.sheet, areas(mesh)) == pytest.approx(expected, rel=1e-3)
        assert not set(mesh.triangles[mesh.sheet == 0].flat) & set(
            mesh.triangles[mesh.sheet == 1].flat
        )
        counts.append(len(mesh.triangles))
    assert counts[1] < 1.1 * counts[0] < 4000


def fed(outline, at=(0, 0, 0), direction=(1, 0, 0), gap=0.02):
    antenna = of(outline)
    antenna.add_port(at, gap=gap, direction=direction)
    return antenna


@pytest.mark.parametrize(
    "antenna",
    [
        fed(rectangle(-0.15, 0.15, -0.002, 0.002)),
        fed(rectangle(-0.2, 0.2, -0.1, 0.1), gap=0.001),
        fed(circle(0.1), at=(0.05, 0, 0)),
        fed(wall(-0.02, 0.02, -0.1, 0.2), at=(0, 0, 0.01), direction=(0, 0, 1)),
    ],
)
def test_the_mesh_is_symmetric_and_the_same_anywhere(antenna):
    here = mesh_of(antenna, [0.0])
    centres = here.vertices[here.triangles].mean(axis=1)
    assert KDTree(centres).query(centres * (1, -1, 1))[0].max() < 1e-14
    far = mesh_of(antenna.rotated(37).moved((1e7, -3e6, 0)), [0.0])
    assert np.array_equal(far.triangles, here.triangles)
    assert np.abs(far.vertices[:, 2] - here.vertices[:, 2]).max() < 1e-7


def test_a_band_is_the_metal_in_the_gap():
    ring = hs.Antenna()
    ring.add_sheet(rectangle(-0.1, 0.1, -0.1, 0.1), [rectangle(-0.07, 0.07, -0.07, 0.07)])
    ring.add_port((0.01, -0.08), direction=(1, 0))
    square = np.array(rectangle(0, 1, 0, 1))
    coarse = hs.Antenna()
    coarse.add_surface(square, [(0, 1, 2), (0, 2, 3)])
    coarse.add_port((0.3, 0.2), gap=0.1, direction=(1, 0))
    # This one would run into the ground.
    standing = fed(wall(-0.02, 0.02, 0, 0.2), direction=(0, 0, 1))
    for antenna, width, area, centre in (
        (ring, 0.03, 0.0009, (0.01, -0.085, 0)),
        (coarse, 0.1, 0.1, (0.3, 0.5, 0)),
        (standing, 0.02, 0.0008, (0, 0, 0.01)),
    ):
        (band,) = mesh_of(antenna, [0.0], [0.0] if antenna is standing else []).bands
        assert (band.width, band.areas.sum()) == pytest.approx((width, area))
        assert band.areas @ band.centroids / area == pytest.approx(centre)


@pytest.mark.parametrize(
    ("port", "message"),
    [
        ({"at": (0, 0.2, 0)}, "not on a sheet: the nearest, sheet 0, is 0.15 m away"),
        ({"direction": (0, 0, 1)}, "normal to sheet 0"),
        ({"at": (0.1, 0, 0)}, "free edge of sheet 0"),
        ({"gap": 0.3}, "longer than sheet 0"),
        ({"gap": 1e-9}, "too narrow"),
    ],
)
def test_misplaced_ports_are_refused(port, message):
    with pytest.raises(hs.ModelError, match=f"port 0 .*{message}"):
        layout_of(fed(rectangle(-0.1, 0.1, -0.05, 0.05), **port))


def test_two_ports_across_one_band_are_refused():
    antenna = fed(rectangle(-0.1, 0.1, -0.05, 0.05))
    antenna.add_port((0, 0.03, 0), gap=0.02, direction=(-1, 0, 0))
    with pytest.raises(hs.ModelError, match="port 0 and port 1 are both across"):
        layout_of(antenna)


def test_a_joint_a_hair_inside_an_edge_is_on_it():
    antenna = of(rectangle(0, 0.1, 0, 0.1))
    antenna.add_wire([(1e-5, 0.03, 0), (1e-5, 0.03, 0.1)], radius=1e-3)
    assert layout_of(antenna).joints[0].point == pytest.approx((0, 0.03, 0))


def test_wires_join_at_ends_vertices_and_crossings():
    antenna = of(rectangle(-0.1, 0.1, -0.1, 0.1))
    antenna.add_surface(*ball(30, 0.05, (0, 0, 1)))
    antenna.add_wire([(0.1, 0.02, 0), (0.2, 0.02, 0)], radius=1e-3)
    antenna.add_wire([(0, 0, -0.1), (0, 0, 1)], radius=1e-3)
    antenna.add_wire([(0.05, 0.05, 0.1), (0.05, 0.05, 0), (0.05, 0.09, 0.1)], radius=1e-3)
    layout = layout_of(antenna)
    assert [joint.wire for joint in layout.joints] == [0, 1, 1, 2]
    assert [layout.joints[n].distance for n in (0, 1, 3)] == pytest.approx([0, 0.1, 0.1])
    assert not layout.warnings
    mesh = triangulated(layout, lambda z: 0.08, Density.of(1))
    expected = np.array([joint.point for joint in layout.joints])
    assert mesh.vertices[mesh.joint_vertices] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("other", "message"),
    [
        (rectangle(0.10005, 0.2, 0, 0.1), "sheet 0 and sheet 1 come within 5e-05 m"),
        (wall(0.02, 0.08, 1e-5, 0.1, x=0.05), "sheet 0 and sheet 1 come within 1e-05 m"),
        (rectangle(0.1, 0.2, 0.1, 0.2), r"touch only at the point (0.1, 0.1, 0)"),
        ([(0.05, 0.05, 5e-4), (0.05, 0.05, 0.1)], "wire 0 ends 0.0005 m from sheet 0"),
        ([(0.05, -0.1, 0), (0.05, 0.2, 0)], "wire 0 lies along or grazes sheet 0"),
    ],
)
def test_near_misses_warn(other, message):
    antenna = of(rectangle(0, 0.1, 0, 0.1))
    antenna.add_wire(other, radius=1e-3) if len(other) == 2 else antenna.add_sheet(other)
    (warning,) = layout_of(antenna).warnings
    assert message in warning


@pytest.mark.parametrize(("turn", "count"), [(2 * np.pi, 0), (6.283, 1), (6.2, 0)])
def test_a_tube_that_nearly_closes_warns(turn, count):
    angles = np.linspace(0, turn, 13)
    vertices = [(np.cos(angle), np.sin(angle), z) for angle in angles for z in (0, 1)]
    tube = hs.Antenna()
    tube.add_surface(vertices, np.arange(24)[:, None] + np.arange(3))
    assert sum("crack" in warning for warning in layout_of(tube).warnings) == count


def test_a_wall_that_barely_pokes_through_leaves_no_sliver():
    mesh = mesh_of(of(rectangle(-0.1, 0.1, -0.1, 0.1), wall(-0.02, 0.02, -6e-7, 0.1)))
    assert length_shared_by(mesh, 3) == pytest.approx(0.04)


def test_a_hopeless_mesh_is_refused():
    with pytest.raises(hs.ModelError, match="sheet 1 is too large for memory"):
        mesh_of(of(rectangle(0, 1, 0, 1, 1), rectangle(0, 300, 0, 300)))


def staple(height, radius, plate=True):
    antenna = of(rectangle(-0.25, 0.25, -0.25, 0.25)) if plate else hs.Antenna()
    path = [(-0.05, 0, 0), (-0.05, 0, height), (0.05, 0, height), (0.05, 0, 0)]
    antenna.add_wire(path, radius=radius)
    return antenna


def test_a_wire_along_a_sheet_has_symmetric_rows_as_narrow_as_it_is_high():
    mesh = mesh_of(staple(5e-4, 1e-5))
    corners = mesh.vertices[mesh.triangles]
    under = (np.abs(corners[..., 1]).min(axis=1) < 1e-4) & (np.abs(corners[:, 0, 0]) < 0.04)
    assert np.ptp(corners[under, :, 1], axis=1).max() < 5e-4
    assert len(corners) < 2000
    centres = corners.mean(axis=1)
    for mirror in ((1, -1, 1), (-1, 1, 1)):
        assert KDTree(centres).query(centres * mirror)[0].max() < 1e-14


@pytest.mark.parametrize("top", [(0, 0, 0.2), (0.1, 0, 0.1)])
def test_a_steep_wire_casts_no_shadow(top):
    antenna = of(rectangle(-0.25, 0.25, -0.25, 0.25))
    antenna.add_wire([(0, 0, 0), top], radius=1e-3)
    layout = layout_of(antenna)
    assert not layout.warnings
    assert not layout.panels[0].lines


def test_a_wire_within_six_radii_of_a_sheet_warns_unless_it_only_passes_by():
    (warning,) = layout_of(staple(0.003, 1e-3)).warnings
    assert "wire 0 runs 3 radii from sheet 0" in warning
    assert not layout_of(staple(0.006, 1e-3)).warnings
    probe = hs.Antenna()
    probe.add_sheet(rectangle(-0.1, 0.1, -0.1, 0.1), [circle(0.0023)])
    probe.add_wire([(0, 0, -0.1), (0, 0, 0.1)], radius=1e-3)
    assert not layout_of(probe).warnings


@pytest.mark.parametrize(("height", "count"), [(0.002, 1), (0.03, 0)])
def test_a_wire_along_a_surface_of_broader_triangles_warns(height, count):
    antenna = staple(height, 1e-4, plate=False)
    antenna.add_surface(rectangle(-0.1, 0.1, -0.02, 0.03), [(0, 1, 2), (0, 2, 3)])
    warnings = layout_of(antenna).warnings
    assert len(warnings) == count
    assert all("wire 0 runs 0.002 m from" in text and "0.05 m broad" in text for text in warnings)


def test_metal_that_the_mesh_would_double_is_refused():
    # Too far apart to be one plane, and so close that some of their triangles weld.
    antenna = of(
        [
            (-0.05, 2.55e-7, 0.05),
            (-0.05, 2.56e-7, 0.15),
            (0.1, 2.85e-7, 0.15),
            (0.1, 2.84e-7, 0.05),
        ],
        [(0, 1.09e-7, 0.05), (0, 0.95e-7, 0.1), (0.15, 1.01e-7, 0.1), (0.15, 1.15e-7, 0.05)],
    )
    with pytest.raises(hs.ModelError, match=r"sheet \d could not be meshed.*agree exactly"):
        mesh_of(antenna)


def test_a_sheet_that_lies_in_an_interface_only_in_part_stays_flat():
    antenna = of(
        [
            (-2.347e-06, -2.525e-06, -9.3e-08),
            (0.149997653, -1.415e-06, -3.03e-07),
            (0.149997283, 0.049998585, -3.81e-07),
            (-2.717e-06, 0.049997475, -1.71e-07),
        ],
        [
            (2.234e-06, -0.100001966, -0.050000637),
            (2.279e-06, -0.100001936, -6.37e-07),
            (0.050002279, -0.100002024, -6.82e-07),
            (0.050002234, -0.100002054, -0.050000682),
        ],
        [
            (-0.049999574, -3.2e-07, -0.099999944),
            (-0.049999638, 2.94e-07, 0.050000056),
            (0.100000362, 2.02e-07, 0.05000012),
        ],
    )
    mesh = mesh_of(antenna, [0.0])
    assert np.abs(mesh.vertices[mesh.triangles[mesh.sheet == 0], 2]).max() < 1e-6
    assert areas(mesh)[mesh.sheet == 0].sum() == pytest.approx(0.0075, rel=1e-4)
