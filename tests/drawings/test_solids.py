"""Surfaces whose solids touch or cross, as assemblies are exported."""

from itertools import product

import numpy as np
import pytest
from drawn import area_of
from scipy.spatial.transform import Rotation

import halfspace as hs
from halfspace._mesh.sheets.arrange.arrangement import Arrangement
from halfspace._mesh.sheets.triangulate.whole import triangulated
from halfspace._mesh.sheets.triangulation import Density
from halfspace._model.antenna import parts_of


def faces(low, high, cells):
    """A box's skin in rectangles, each as its four corners."""
    ticks = [np.linspace(*each) for each in zip(low, high, np.add(cells, 1), strict=True)]
    for axis, level in product(range(3), (0, -1)):
        u, v = ticks[(axis + 1) % 3], ticks[(axis + 2) % 3]
        for i, j in np.ndindex(len(u) - 1, len(v) - 1):
            steps = (i, j), (i + 1, j), (i + 1, j + 1), (i, j + 1)
            yield np.roll([(ticks[axis][level], u[m], v[n]) for m, n in steps], axis, axis=1)


def solid(low, high, cells=(1, 1, 1)):
    return np.array(list(faces(low, high, cells)))[:, [(0, 1, 2), (0, 2, 3)]].reshape(-1, 3, 3)


def body(corners, **options):
    antenna, points = hs.Antenna(), np.reshape(corners, (-1, 3))
    antenna.add_surface(points, np.arange(len(points)).reshape(-1, 3), **options)
    return antenna


def mesh_of(antenna):
    return triangulated(Arrangement(parts_of(antenna), [], (), ()), lambda z: 10, Density.of(1))


@pytest.mark.parametrize("digits", ["%.17g", "%.6g"])
@pytest.mark.parametrize("seed", range(8))
def test_boxes_become_one_skin_with_no_face_twice_and_no_crack(seed, digits):
    rng = np.random.default_rng(seed)
    lows = rng.integers(0, 4, (3, 3))
    boxes = list(zip(lows, lows + rng.integers(1, 5, (3, 3)), strict=True))
    squares = {tuple(face.mean(axis=0)) for a, b in boxes for face in faces(a, b, b - a)}
    corners = np.concatenate([solid(*each, rng.integers(1, 3, 3)) for each in boxes])
    turned = Rotation.from_rotvec(rng.normal(size=3)).apply(corners.reshape(-1, 3))
    antenna = body(np.char.mod(digits, turned).astype(float))
    mesh = mesh_of(antenna)
    assert area_of(mesh) == pytest.approx(len(squares), rel=1e-4)
    sides = np.sort(mesh.triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2))
    assert np.unique(sides, axis=0, return_counts=True)[1].min() == 2


@pytest.mark.parametrize("foot", [4, 3.5])
def test_a_post_on_a_slab_or_in_it_scatters_as_one_body(foot):
    def cross_section(corners):
        system = hs.LinearSystem(body(1e-3 * corners), hs.FreeSpace(), 3e9)
        return system.receive(90).far_field(90).cross_section

    slab, post = solid((0, 0, 0), (9, 9, 4), (3, 3, 2)), solid((3, 3, 4), (6, 6, 12), (1, 1, 4))
    both = np.concatenate([slab, post])
    inner = (both[..., 2] == 4).all(axis=1) & (np.abs(both[..., :2] - 4.5) < 2).all(axis=(1, 2))
    other = solid((3, 3, foot), (6, 6, 12), (2, 2, 4))
    whole = cross_section(both[~inner])
    assert cross_section(np.concatenate([slab, other])) == pytest.approx(whole, rel=0.05, abs=0)


def test_a_body_is_closed_in_spite_of_slivers_repeats_and_unequal_faces():
    def impedance(corners):
        return body(corners, conductivity=1e7).sheets[0].impedance(1e9)

    coarse, fine = solid((0, 0, 0), (1, 1, 1)), solid((0, 0, 0), (1, 1, 1), (2, 2, 2))
    sliver = [[(0, 0, 0), (0, 0.5, 0), (0, 1, 0)]]
    patched = np.concatenate([fine[:8], coarse[2:], sliver, coarse[2:4]])
    assert area_of(body(patched).sheets[0]) == pytest.approx(6)
    assert impedance(patched) == impedance(coarse) == 2 * impedance(coarse[2:])
    # A plate's two faces, cut along different diagonals, are one open sheet.
    both_faces = next(faces((0, 0, 0), (1, 1, 1), (1, 1, 1)))[[0, 1, 2, 0, 2, 3, 0, 1, 3, 1, 2, 3]]
    assert impedance(both_faces) == impedance(coarse[2:])


def test_plates_a_hair_apart_stay_apart():
    plate = solid((0, 0, 0), (1, 1, 1))[:2]
    antenna = body([plate, plate + np.array([1e-5, 0, 0])])
    mesh = mesh_of(antenna)
    assert area_of(mesh) == pytest.approx(2)
