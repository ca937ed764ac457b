"""The estimate of the sheets' error, the meshes that follow from it, and optimisers."""

import numpy as np
import pytest
from models import F0, rectangle, validation
from scipy.optimize import least_squares

import halfspace as hs

pytestmark = pytest.mark.filterwarnings("error::halfspace.ModelWarning")
AIR, METAL = hs.FreeSpace(), hs.PerfectGround()
kinds = validation("sheet_kinds")


def limit(antenna, medium):
    return hs.solve(antenna, medium, F0, mesh_rtol=3e-3).impedance


@pytest.mark.parametrize("name", ["strip_dipole", "twin_slot", "given_surface", "meander"])
def test_the_default_mesh_is_as_good_as_it_says(name):
    model = getattr(kinds, name)(np.random.default_rng(5).uniform)
    found = hs.solve(*model, F0)
    error = abs(found.impedance / limit(*model) - 1)
    assert error < 0.02
    assert 0.5 < max(found.mesh_error, 0.003) / max(error, 0.003) < 4


def test_a_strip_of_one_cell_is_seen_to_be_coarse_and_where():
    antenna = hs.Antenna()
    vertices = [(x, y, 0) for x in np.linspace(-0.24, 0.24, 25) for y in (-0.02, 0.02)]
    cells = [t for p in range(0, 48, 2) for t in ((p, p + 2, p + 3), (p, p + 3, p + 1))]
    antenna.add_surface(vertices, cells, name="the ribbon")
    antenna.add_port((0, 0, 0), gap=0.04, direction=(1, 0, 0))
    with pytest.warns(hs.ModelWarning, match="greatest on the ribbon near"):
        given = hs.solve(antenna, AIR, F0, refine=1, mesh_rtol=0.01)
    assert given.mesh_error > abs(given.impedance / limit(antenna, AIR) - 1) > 0.02


def line(length):
    antenna = hs.Antenna()
    antenna.add_sheet(rectangle(0, length, -0.012, 0.012, 0.005))
    for x in (0, length):
        antenna.add_sheet([(x, -0.012, 0), (x, 0.012, 0), (x, 0.012, 0.005), (x, -0.012, 0.005)])
        antenna.add_port((x, 0, 0.0025), gap=0.005, direction=(0, 0, 1))
    return antenna


def test_a_matched_line_is_judged_with_its_far_end_on_z0():
    # Shorted, a quarter wave is an open circuit, whose impedance no mesh could give.
    found = hs.solve(line(0.243), METAL, F0)
    assert abs(found.impedance) > 1000
    assert abs(found.s[1, 0]) > 0.98
    assert found.mesh_error < 0.02


def test_max_cell_stands_in_for_the_wavelength():
    def sides(**options):
        antenna = hs.shapes.dipole(0.47, radius=1e-3).moved((0, 0, 0.3))
        antenna.add_sheet(rectangle(-2, 2, -2, 2), **options)
        mesh = hs.Mesh(antenna, AIR, F0)
        corners = mesh.vertices[mesh.triangles]
        return np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).max()

    assert sides(max_cell=0.1) <= 0.1 < sides() < 0.2 < sides(max_cell=0.4) <= 0.4


def test_a_plane_on_soil_is_cut_for_the_wave_in_the_air():
    def unknowns(medium):
        antenna = kinds.strip(0.45, 0.03).moved((0, 0, 0.25))
        antenna.add_sheet(rectangle(-1, 1, -1, 1))
        return hs.solve(antenna, medium, F0).mesh.unknowns

    assert unknowns(hs.HalfSpace(3.5, 0.06)) < 1.5 * unknowns(AIR)


def test_an_insulated_wire_in_the_sea_is_cut_for_its_own_wave():
    antenna = hs.shapes.dipole(20, radius=1e-3, gap=0.1, jacket=hs.Jacket(radius=5e-3, eps_r=2.3))
    model = antenna.moved((0, 0, -3)), hs.HalfSpace(81, 4), 1e6
    found = hs.solve(*model)
    assert found.mesh.unknowns < 150
    assert found.impedance == pytest.approx(hs.solve(*model, refine=4).impedance, rel=0.01)


def test_a_closed_box_warns_that_its_coupling_is_a_leak():
    antenna, lid = hs.Antenna(), np.array(rectangle(-0.1, 0.1, -0.08, 0.08, 0.1))
    antenna.add_sheet(lid)
    for a, b in zip(lid, np.roll(lid, 1, axis=0), strict=True):
        antenna.add_sheet([a * (1, 1, 0), b * (1, 1, 0), b, a])
    for x, height in ((0.02, 0.07), (0.3, 0.24)):
        antenna.add_wire([(x, 0.01, 0), (x, 0.01, height)], radius=1e-3)
        antenna.add_port((x, 0.01, 0))
    with pytest.warns(hs.ModelWarning) as caught:
        hs.solve(antenna, METAL, F0)
    assert any("is not to be trusted" in str(each.message) for each in caught)


def yagi(driven, spacing):
    antenna = hs.shapes.dipole(driven, radius=1.5e-3, gap=0.01)
    for y, half in ((-spacing, 0.245), (0.25, 0.21)):
        antenna.add_wire([(-half, y, 0), (half, y, 0)], radius=1.5e-3)
    return antenna, AIR


def patch(half, feed):
    metal = kinds.probed(kinds.of(kinds.box(-half, half, -0.2, 0.2, 0.02)), feed, 0, 0.02, 0.004)
    return metal, hs.Layers([(0.02, hs.Material(2.2)), (0, METAL)])


@pytest.mark.parametrize(("build", "start"), [(yagi, (0.46, 0.2)), (patch, (0.158, 0.07))])
def test_an_optimiser_at_a_fixed_density_finds_a_true_match(build, start):
    def reflection(sizes):
        gamma = hs.solve(*build(*sizes), F0, refine=1, mesh_rtol=0.3).s[0, 0]
        return gamma.real, gamma.imag

    best = least_squares(reflection, start, diff_step=3e-3, x_scale=start, max_nfev=5)
    assert hs.solve(*build(*best.x), F0).swr < 1.1


@pytest.mark.parametrize(("ohms", "warns"), [(0.1 - 1j, True), (0.1 + 1j, False), (2 - 1j, False)])
def test_a_capacitive_sheets_slow_wave_is_warned_of(ohms, warns, recwarn):
    antenna = hs.Antenna()
    antenna.add_sheet(rectangle(-0.2, 0.2, -0.01, 0.01), sheet_impedance=ohms)
    antenna.add_port((0, 0, 0), direction=(1, 0, 0))
    found = hs.solve(antenna, hs.FreeSpace(), 7e8).warnings
    assert ["is capacitive" in each for each in found] == [True] * warns


def test_a_copper_rings_loss_is_that_of_its_cross_section():
    radius, width, f = 0.3, 0.012, 4e6
    turn = np.exp(2j * np.pi * np.arange(64) / 64).view(float).reshape(-1, 2)
    ring, (outer, inner) = hs.Antenna(), (radius + way * width / 2 for way in (1, -1))
    ring.add_sheet(outer * turn, holes=[inner * turn], conductivity=5.8e7, thickness=35e-6)
    ring.add_port((0, -radius, 0), gap=width, direction=(1, 0, 0))
    # Filaments across a straight strip, whose mutual inductances are means of a logarithm.
    edges = -width / 2 * np.cos(np.linspace(0, np.pi, 301))
    apart, widths = np.abs(np.subtract.outer(edges, edges)) + 1e-300, np.diff(edges)
    means = np.diff(np.diff(apart**2 * (np.log(apart) - 1.5), axis=0)) / np.outer(
        2 * widths, widths
    )
    ohms = 4e-7j * np.pi * f * means + np.diag(ring.sheets[0].impedance(f) / widths)
    right = 2 * np.pi * radius / np.linalg.inv(ohms).sum()
    found = hs.solve(ring, AIR, f)
    assert 2 * found.power.loss / abs(found.port_currents[0]) ** 2 == pytest.approx(
        right.real, rel=0.05
    )
