"""The beam through a lens, against a plain sum over the cap, closed forms and the reference."""

import math
import pickle
import warnings
from dataclasses import astuple

import numpy as np
import pytest
from models import ETA0, F0, K0, dipole, reference, spiral

import halfspace as hs
from halfspace._fields.lens_coats import crossing
from halfspace._results.pattern import stage_of

SILICON = hs.HalfSpace(11.7)
N = math.sqrt(11.7)
MATCHED = [(0.25 / math.sqrt(N), N)]
pytestmark = pytest.mark.filterwarnings("error::halfspace.ModelWarning")


@pytest.fixture(scope="module")
def twin_slot():
    return hs.solve(hs.shapes.twin_slot(0.28, 0.16, width=0.02, gap=0.02), SILICON, F0)


@pytest.fixture(scope="module")
def lopsided():
    """A bent wire through the surface, with no symmetry to hide a wrong sign."""
    antenna = hs.Antenna()
    antenna.add_wire([(-0.07, 0, 0), (0.05, 0, 0), (0.06, 0.06, -0.03)], radius=1e-3)
    antenna.add_port((-0.01, 0, 0), gap=0.01)
    return hs.solve(antenna, SILICON, F0)


def quietly(solution, lens, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", hs.ModelWarning)
        return solution.through(lens, **options)


def units(theta, phi):
    sin, cos, x, y = np.broadcast_arrays(np.sin(theta), np.cos(theta), np.cos(phi), np.sin(phi))
    triples = (sin * x, sin * y, cos), (cos * x, cos * y, -sin), (-y, x, 0 * x)
    return [np.stack(triple, axis=-1) for triple in triples]


def dot(a, b):
    return (a * b).sum(axis=-1, keepdims=True)


def by_plain_sum(solution, lens, start, theta_deg, phi_deg):
    """Fresnel's formulas on a fine grid about z, and every point's radiation: E_θ, E_φ, watts."""
    down, around = (np.arange(400) + 0.5) * np.pi / 800, np.arange(240) * np.pi / 120
    normal = units(np.pi - down[:, None], around)[0].reshape(-1, 3)
    area = (lens.radius**2 * np.sin(down) * np.pi**2 / 800 / 120).repeat(240)[:, None]
    point = lens.radius * normal - (*lens.offset, lens.extension)
    length = np.sqrt(dot(point - start, point - start))
    ray = (point - start) / length
    angles = np.arccos(ray[:, 2]), np.arctan2(ray[:, 1], ray[:, 0])
    far, (_, theta_hat, phi_hat) = solution.far_field(*np.degrees(angles)), units(*angles)
    e = far.e_theta[:, None] * theta_hat + far.e_phi[:, None] * phi_hat
    e *= np.exp(-1j * K0 * N * (length + dot(ray, start))) / length
    cos_in = dot(ray, normal)
    lit = N**2 * (1 - cos_in**2) < 1
    cos_out = np.sqrt(np.maximum(1 - N**2 * (1 - cos_in**2), 0))
    out = N * ray + (cos_out - N * cos_in) * normal
    s = np.cross(ray, normal)
    s /= np.sqrt(dot(s, s))
    t_s, t_p = 2 * N * cos_in / (N * cos_in + cos_out), 2 * N * cos_in / (cos_in + N * cos_out)
    e = lit * (t_s * dot(e, s) * s + t_p * dot(e, np.cross(s, ray)) * np.cross(s, out))
    u, theta_hat, phi_hat = units(np.radians(theta_deg), np.radians(phi_deg))
    phases = np.exp(1j * K0 * u @ point.T) * area.T
    field = phases @ np.cross(normal, np.cross(out, e)) + np.cross(u, phases @ np.cross(normal, e))
    field *= -1j * K0 / (4 * np.pi)
    watts = (dot(e, e.conj()).real * cos_out * area).sum() / (2 * ETA0)
    return dot(field, theta_hat)[:, 0], dot(field, phi_hat)[:, 0], watts


@pytest.mark.parametrize(
    ("extension", "offset"),
    [(1.5, (0, 0)), (1.4, (0.3, -0.4)), (0.6, (-0.5, 0.2)), (0, (0, 0.5)), (6, (1, 0.5))],
)
def test_the_field_and_its_phase_are_those_of_a_plain_sum(lopsided, extension, offset):
    lens = hs.Lens(4, extension, offset=offset)
    beam, rng = quietly(lopsided, lens), np.random.default_rng(1)
    theta, phi = np.r_[180, rng.uniform(150, 180, 20), rng.uniform(0, 150, 9)], rng.random(30) * 360
    *expected, watts = by_plain_sum(lopsided, lens, stage_of(beam).start, theta, phi)
    far = beam.far_field(theta, phi)
    found, expected = np.array([far.e_theta, far.e_phi]), np.array(expected)
    # The beam is scaled to the rays' power, which another test holds it to.
    scale = np.linalg.norm(found) / np.linalg.norm(expected)
    assert 1 <= round(scale, 2) < 1.07
    np.testing.assert_allclose(found, scale * expected, atol=0.01 * np.abs(expected).max())
    assert beam.transmitted == pytest.approx(watts / lopsided.power.input, rel=3e-3)


@pytest.mark.parametrize("case", reference("lens.json"), ids=lambda case: str(case["extension"]))
def test_the_reference(twin_slot, case):
    coatings = [case["coating"]] if "coating" in case else []
    offset = case.get("offset", (0, 0))
    beam = twin_slot.through(
        hs.Lens(case["radius"], case["extension"], coatings=coatings, offset=offset)
    )
    theta, phi, gain_dbi = np.transpose(case["gain_dbi"])
    np.testing.assert_allclose(beam.far_field(theta, phi).gain_dbi, gain_dbi, atol=0.3)
    assert beam.transmitted == pytest.approx(case["transmitted"], abs=0.01)
    if "gaussicity" in case:
        assert beam.gaussicity == pytest.approx(case["gaussicity"], abs=0.015)


@pytest.mark.parametrize("diameter", [5.2, 10, 20])
@pytest.mark.parametrize("offset", [(0, 0), (0.1, 0.2), (0.6, 0)])
def test_the_beam_holds_the_rays_power_and_has_converged(twin_slot, diameter, offset):
    lens = hs.Lens.elliptical(diameter / 2, SILICON, offset=offset)
    beam = quietly(twin_slot, lens)
    nodes, weights = np.polynomial.legendre.leggauss(120)
    far = beam.far_field(np.degrees(np.arccos(nodes))[:, None], np.arange(0, 360, 2))
    assert weights @ far.gain.mean(axis=1) / 2 == pytest.approx(beam.transmitted, rel=3e-3)
    assert weights @ (10 ** (far.directivity_dbi / 10)).mean(axis=1) == pytest.approx(2, rel=1e-3)
    finer = quietly(twin_slot, lens, refine=2)
    assert finer.main_lobe().gain_dbi == pytest.approx(beam.main_lobe().gain_dbi, abs=0.02)


def test_a_hemisphere_passes_every_ray_as_at_normal_incidence(lopsided):
    down = lopsided.power.dielectric / lopsided.power.input
    with pytest.warns(hs.ModelWarning, match="focuses an echo"):
        bare = lopsided.through(hs.Lens(8, 0))
    assert bare.transmitted == pytest.approx(down * 4 * N / (1 + N) ** 2, rel=1e-4)
    coated = lopsided.through(hs.Lens(8, 0, coatings=MATCHED))
    assert coated.transmitted == pytest.approx(down, rel=1e-4)
    lossy = hs.solve(lopsided.antenna, hs.HalfSpace(11.7, loss_tangent=1e-3), F0)
    budget = lossy.through(hs.Lens(8, 0, coatings=MATCHED)).budget
    left = budget.transmitted / (budget.transmitted + budget.absorbed)
    assert left == pytest.approx(math.exp(-K0 * N * 1e-3 * 8), rel=1e-4)


def test_a_lens_of_air_changes_nothing():
    solution = hs.solve(dipole(), hs.FreeSpace(), F0)
    with pytest.warns(hs.ModelWarning, match="lowest medium is air"):
        beam = solution.through(hs.Lens(40, 0))
    # Off the axis, where the waves from the rim do not add up.
    angles = np.array([150, 140]), np.array([90, 30])
    np.testing.assert_allclose(
        beam.far_field(*angles).e_phi, solution.far_field(*angles).e_phi, rtol=0.06
    )


def test_lossless_coatings_pass_or_reflect_all_of_each_ray():
    through = crossing(11.7, 5, [(0.1, 6 + 0j), (0.17, 2 + 0j)], K0, np.linspace(0, 5.2, 40))
    np.testing.assert_allclose(np.abs(through.reflected) ** 2 + np.abs(through.passed) ** 2, 1)


def test_two_quarter_waves_match_with_the_higher_index_inside():
    inner, outer = N**0.75, N**0.25
    pair = [(0.25 / inner, inner**2 + 0j), (0.25 / outer, outer**2 + 0j)]
    assert np.abs(crossing(11.7, 5, pair, K0, np.zeros(1)).reflected).max() < 1e-12
    assert np.abs(crossing(11.7, 5, pair[::-1], K0, np.zeros(1)).reflected).min() > 0.5


@pytest.mark.parametrize("offset", [(0, 0), (0.2, 0.1)])
def test_a_thick_coating_of_nearly_the_same_material_is_more_lens(twin_slot, offset):
    whole = twin_slot.through(hs.Lens(5.6, 2.1, coatings=MATCHED, offset=offset))
    for thickness in (0.4, 1.6):
        coatings = [(thickness, 11.701), *MATCHED]
        parted = quietly(twin_slot, hs.Lens(5.6 - thickness, 2.1, coatings=coatings, offset=offset))
        assert parted.main_lobe().gain_dbi == pytest.approx(whole.main_lobe().gain_dbi, abs=0.03)


def test_a_lossy_wafer_is_charged_once():
    silicon, wafer = (hs.Material(eps, loss_tangent=0.005) for eps in (11.7, 11.701))
    whole, parted = (
        hs.solve(dipole(0.18), medium, F0).through(hs.Lens(5.6, 2.1, coatings=MATCHED))
        for medium in (hs.HalfSpace(silicon), hs.Layers([(0, wafer), (-1.2, silicon)]))
    )
    assert parted.transmitted == pytest.approx(whole.transmitted, rel=3e-3)


def test_a_coating_of_air_is_none(twin_slot):
    bare, coated = (twin_slot.through(hs.Lens(5, 1.8, coatings=c)) for c in ([], [(0.37, 1)]))
    assert coated.far_field(175, 20).e_phi == pytest.approx(bare.far_field(175, 20).e_phi, rel=1e-4)


@pytest.mark.parametrize("offset", [(0, 0), (0.4, -0.7)])
@pytest.mark.parametrize("extension", [0.8, 1.9, 20])
def test_the_budget_adds_up(extension, offset):
    solution = hs.solve(dipole(0.18, conductivity=1e3), SILICON, F0)
    coating = 0.13, hs.HalfSpace(3.4, loss_tangent=0.05)
    budget = quietly(solution, hs.Lens(5, extension, offset=offset, coatings=[coating])).budget
    assert sum(astuple(budget)) == pytest.approx(1, abs=1e-3)
    assert budget.substrate < 1e-3 < min(astuple(budget)[:-1])


def test_turning_the_feed_and_its_offset_turns_the_beam(lopsided):
    first = quietly(lopsided, hs.Lens(5, 1.9, offset=(0.3, 0)))
    turned = hs.solve(lopsided.antenna.rotated(90), SILICON, F0)
    second = quietly(turned, hs.Lens(5, 1.9, offset=(0, 0.3)))
    assert second.far_field(170, 280).e_phi == pytest.approx(first.far_field(170, 190).e_phi, 1e-4)
    assert second.gaussicity == pytest.approx(first.gaussicity, abs=1e-4)
    # The beam leaves along the ray through the sphere's centre.
    assert first.main_lobe().theta_deg == pytest.approx(
        180 - math.degrees(math.atan(0.3 / 1.9)), abs=1
    )


@pytest.mark.parametrize("step", [(0.1, 0, 0), (0.5, -0.3, 0.25), (0, 0, -0.4)])
def test_moving_the_antenna_and_the_face_is_an_offset_and_an_extension(step):
    x, y, z = step
    moved = hs.solve(dipole(0.18).moved(step), hs.Layers([(z, SILICON)]), F0)
    found = quietly(moved, hs.Lens(8, 3 - z, coatings=MATCHED))
    lens = hs.Lens(8, 3, coatings=MATCHED, offset=(x, y))
    right = quietly(hs.solve(dipole(0.18), SILICON, F0), lens)
    theta = np.linspace(160, 180, 11)
    np.testing.assert_allclose(
        found.far_field(theta, 150).gain_dbi, right.far_field(theta, 150).gain_dbi, atol=0.01
    )
    np.testing.assert_allclose(astuple(found.budget), astuple(right.budget), atol=1e-5)
    assert np.subtract(found.waist_position, step) == pytest.approx(right.waist_position, abs=0.01)


def test_the_gaussian_is_the_one_that_gives_the_gaussicity(twin_slot):
    beam = twin_slot.through(hs.Lens(5, 1.7))
    nodes, weights = np.polynomial.legendre.leggauss(200)
    alpha, phi = (nodes[:, None] + 1) * np.pi / 4, np.arange(0, 360, 10)
    far = beam.far_field(180 - np.degrees(alpha), phi)
    area = weights[:, None] * np.sin(alpha) * np.ones(len(phi))

    def overlap(waist, z):
        g = np.exp(-((np.sin(alpha) * K0 * waist / 2) ** 2) - 1j * K0 * z * np.cos(alpha))
        whole = (area * (abs(far.e_theta) ** 2 + abs(far.e_phi) ** 2)).sum()
        return (
            abs((area * far.co_cross(90)[0] * g.conj()).sum()) ** 2
            / (area * abs(g) ** 2).sum()
            / whole
        )

    waist, z = beam.waist, beam.waist_position[2]
    assert overlap(waist, z) == pytest.approx(beam.gaussicity, abs=1e-4)
    for other in ((waist * 1.05, z), (waist / 1.05, z), (waist, z + 1), (waist, z - 1)):
        assert overlap(*other) < beam.gaussicity


def test_a_large_hyperhemisphere_has_its_waist_at_the_aplanatic_point(twin_slot):
    lens = hs.Lens.hyperhemispherical(30, 11.7)
    assert lens.extension == pytest.approx(30 / N)
    expected = 0, 0, 30 * N - lens.extension
    assert twin_slot.through(lens).waist_position == pytest.approx(expected, abs=1.5)


def test_the_elliptical_extension_is_near_the_most_directive(twin_slot):
    lens = hs.Lens.elliptical(5.62, SILICON)
    assert 0.37 < lens.extension / lens.radius < 0.39
    beam = twin_slot.through(lens)
    for factor in (0.93, 1.07):
        other = quietly(twin_slot, hs.Lens(5.62, factor * lens.extension))
        assert other.directivity_dbi < beam.directivity_dbi
    disc = (K0 * 5.62) ** 2
    assert beam.aperture_efficiency * disc == pytest.approx(
        10 ** (beam.far_field(180).directivity_dbi / 10), rel=1e-4
    )


def test_a_spiral_keeps_its_hand():
    solution = hs.solve(spiral(), hs.HalfSpace(12.8), F0)
    inside = solution.far_field(180)
    outside = solution.through(hs.Lens.elliptical(8, 12.8, coatings=MATCHED)).far_field(180)
    assert (abs(outside.e_left) > abs(outside.e_right)) == (
        abs(inside.e_left) > abs(inside.e_right)
    )
    assert outside.axial_ratio_db < 3


def test_a_beam_pickles_and_has_the_shape_asked_for(twin_slot):
    beam = twin_slot.through(hs.Lens(5, 1.9))
    far = beam.far_field(np.array([[170], [180]]), [0, 45, 90])
    assert isinstance(far, hs.FarField)
    assert far.gain.shape == (2, 3)
    assert beam.far_field([]).gain.shape == (0,)
    again, far_again = pickle.loads(pickle.dumps((beam, far)))
    assert again.gaussicity == beam.gaussicity
    assert np.array_equal(far_again.directivity_dbi, far.directivity_dbi)


@pytest.mark.parametrize(
    ("antenna", "lens", "words"),
    [
        (dipole(0.18), hs.Lens(1.5, 0.5, coatings=MATCHED), "only 3 wavelengths across"),
        (dipole(1.8), hs.Lens(5, 1.5, coatings=MATCHED), "too large to be a point"),
        (dipole(0.18), hs.Lens(5, 2.5), r"reflects \d\d% .* impedance"),
    ],
)
def test_it_says_when_rays_mislead(antenna, lens, words):
    solution = hs.solve(antenna, SILICON, F0)
    with pytest.warns(hs.ModelWarning, match=words):
        assert len(solution.through(lens).warnings) == 1


def test_it_says_when_layers_leak_a_wave_far_from_the_feed():
    leaky = hs.Layers([(0, hs.HalfSpace(6)), (-0.1, hs.FreeSpace()), (-0.8, SILICON)])
    solution = hs.solve(dipole(0.2), leaky, F0)
    with pytest.warns(hs.ModelWarning, match="leak a wave"):
        solution.through(hs.Lens(8, 3, coatings=MATCHED))
    with pytest.raises(hs.ModelError, match=r"layers reach 0\.8 m"):
        solution.through(hs.Lens(8, 0.5))


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: hs.Lens(0, 1), "radius must be greater than zero"),
        (lambda: hs.Lens(1, -1), "extension must be zero or more"),
        (lambda: hs.Lens(1, math.nan), "finite"),
        (lambda: hs.Lens(7e-3, 2.55), "metres"),
        (lambda: hs.Lens(1, 0.3, offset=0.1), "two coordinates"),
        (lambda: hs.Lens(1, 0.3, offset=(0, math.inf)), "finite"),
        (lambda: hs.Lens(1, 0.3, coatings=(0.1, 3)), "list of"),
        (lambda: hs.Lens(1, 0.3, coatings=[(3.4, 0.1)]), "coating 0: eps_r"),
        (lambda: hs.Lens(1, 0.3, coatings=[(0.1, 2), (0, 3)]), "thickness of coating 1"),
        (lambda: hs.Lens(1, 0.3, coatings=[(0.1, 3 - 1j)]), "loss_tangent"),
        (lambda: hs.Lens(1, 0.3, coatings=[(165, 3)]), "metres"),
        (lambda: hs.Lens.elliptical(1, 1), "hardly bends"),
    ],
)
def test_bad_lenses(make, words):
    with pytest.raises(hs.ModelError, match=words):
        make()


@pytest.mark.parametrize(
    ("medium", "lens", "words"),
    [
        (hs.HalfSpace(13, 0.005), hs.Lens(5, 2), "not transparent"),
        (hs.PerfectGround(), hs.Lens(5, 2), "not transparent"),
        (SILICON, hs.Lens(6850, 2550), "metres"),
        (SILICON, hs.Lens(6.85e-3, 2.55e-3), "does not fit"),
        (SILICON, 5, "hs.Lens"),
    ],
)
def test_what_has_no_beam(medium, lens, words):
    with pytest.raises(hs.ModelError, match=words):
        hs.solve(dipole(0.3, 0.05), medium, F0).through(lens)
