"""Conservation, symmetry and limits."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from models import ETA0, F0, K0, built, crossing_wires, dipole, spiral, validation, wire

import halfspace as hs
from halfspace._equations.solvers.dense import DenseFactors

pytestmark = pytest.mark.filterwarnings("error::halfspace.ModelWarning")
seeds = st.integers(0, 10**6)
lossless = st.floats(1.05, 13).map(hs.HalfSpace)
media = st.builds(hs.HalfSpace, st.floats(1.05, 13), st.sampled_from([0, 0.01, 0.3]))
few = settings(max_examples=8)


@given(seeds, lossless)
def test_power_is_conserved_through_the_surface(seed, medium):
    power = hs.solve(built(*crossing_wires(seed)), medium, F0).power
    assert power.air + power.dielectric == pytest.approx(power.input, rel=1e-3)


@given(seeds, st.floats(1, 100))
def test_wires_in_the_surface_keep_the_gain_ratio_and_their_power(seed, eps_r):
    rng = np.random.default_rng(seed)
    points = np.column_stack([[0, 0.1, 0.2, 0.3], rng.uniform(-0.1, 0.1, 4), np.zeros(4)])
    solution = hs.solve(wire(points, radius=1e-4), hs.HalfSpace(eps_r), F0)
    up, down = solution.far_field([0, 180]).gain
    assert down / up == pytest.approx(eps_r**1.5, rel=1e-9)
    assert solution.power.air + solution.power.dielectric == pytest.approx(
        solution.power.input, rel=1e-3
    )


@few
@given(seeds, media)
def test_reciprocity_and_passivity(seed, medium):
    antenna = built(*crossing_wires(seed))
    solution = hs.solve(antenna, medium, F0)
    assert np.linalg.eigvalsh(solution.z.real).min() > 0
    assert np.linalg.norm(solution.s, 2) < 1
    # Wires in the other order put the source and the test function the other way round.
    wires, ports = crossing_wires(seed)
    swapped = hs.solve(built(wires[::-1], ports[::-1]), medium, F0)
    assert swapped.z[0, 1] == pytest.approx(solution.z[0, 1], rel=1e-3)


@few
@given(seeds, media, st.floats(-360, 360), st.floats(-100, 100))
def test_turning_and_shifting_change_nothing(seed, medium, angle, shift):
    antenna = built(*crossing_wires(seed))
    before = hs.solve(antenna, medium, F0)
    after = hs.solve(antenna.rotated(angle).moved((shift, 1, 0)), medium, F0)
    np.testing.assert_allclose(after.z, before.z, rtol=1e-5)
    assert after.far_field(50, 10 + angle).gain == pytest.approx(
        before.far_field(50, 10).gain, rel=1e-5
    )


@given(seeds, st.floats(-180, 180))
def test_free_space_has_no_preferred_direction(seed, angle):
    antenna = built(*crossing_wires(seed))
    turned = antenna.rotated(angle, axis=(1, 2, 3), about=(1, 0, 0))
    z, z_turned = (hs.solve(model, hs.FreeSpace(), F0, refine=2).z for model in (antenna, turned))
    np.testing.assert_allclose(z_turned, z, rtol=1e-5)


@few
@given(seeds, st.floats(1.05, 13), st.floats(-5, 4))
def test_scaling_with_the_wavelength_changes_nothing(seed, eps_r, decades):
    def z(scale):
        wires, ports = ([scale * item for item in items] for items in crossing_wires(seed))
        antenna = built(wires, ports, radius=5e-4 * scale, gap=0.01 * scale)
        return hs.solve(antenna, hs.HalfSpace(eps_r, 0.02 / scale), F0 / scale).z

    np.testing.assert_allclose(z(10**decades), z(1), rtol=1e-5)


@few
@given(seeds, media, st.permutations(range(3)))
def test_wire_order_and_direction_change_nothing(seed, medium, order):
    wires, ports = crossing_wires(seed)
    before = hs.solve(built(wires, ports), medium, F0).z
    wires[1], wires[2] = wires[1][::-1], wires[2][::-1]
    after = hs.solve(built([wires[n] for n in order], ports), medium, F0).z
    np.testing.assert_allclose(after * [[1, -1], [-1, 1]], before, rtol=1e-4)


def test_a_vanishing_contrast_is_free_space():
    antenna = built(*crossing_wires(3))
    free, faint = (
        hs.solve(antenna, m, F0, refine=3) for m in (hs.FreeSpace(), hs.HalfSpace(1 + 1e-9))
    )
    np.testing.assert_allclose(faint.z, free.z, rtol=2e-4)
    assert faint.far_field(130, 20).e_theta == pytest.approx(
        free.far_field(130, 20).e_theta, rel=2e-4
    )
    assert np.array_equal(hs.solve(antenna, hs.HalfSpace(1), F0, refine=3).z, free.z)


def test_growing_conductivity_tends_to_perfect_ground():
    antenna = wire([(0, 0, 0.05), (0.3, 0, 0.3), (0.4, 0.1, 0.3)])
    perfect = hs.solve(antenna, hs.PerfectGround(), F0).impedance
    errors = [
        abs(hs.solve(antenna, hs.HalfSpace(10, s), F0).impedance - perfect) for s in (1e2, 1e4, 1e6)
    ]
    # The surface impedance falls as the root of the conductivity.
    np.testing.assert_allclose(np.diff(np.log10(errors)), -1, atol=0.05)


def test_a_grounded_monopole_is_half_a_dipole():
    monopole = hs.solve(
        wire([(0, 0, 0), (0, 0, 0.24)], (0, 0, 0)), hs.PerfectGround(), F0, refine=3
    )
    whole = hs.solve(wire([(0, 0, -0.24), (0, 0, 0.24)], gap=0.02), hs.FreeSpace(), F0, refine=3)
    assert monopole.impedance == pytest.approx(whole.impedance / 2, rel=1e-3)
    assert monopole.far_field(70).gain == pytest.approx(2 * whole.far_field(70).gain, rel=1e-3)
    assert monopole.far_field(110).gain == monopole.power.dielectric == 0
    assert monopole.power.air == pytest.approx(monopole.power.input, rel=1e-3)


def test_sinking_through_the_surface_makes_no_jump():
    with pytest.warns(hs.ModelWarning, match="partly embedded"):
        z = [hs.solve(dipole(0.3, h), hs.HalfSpace(4), F0).impedance for h in (1e-7, 0, -1e-7)]
    np.testing.assert_allclose(z, z[1], rtol=1e-3)
    assert hs.solve(dipole(0.3, 1e-17), hs.HalfSpace(4), F0).impedance == z[1]


@pytest.mark.parametrize("length", [1e-3, 1e-5])
def test_a_short_dipole_has_its_textbook_resistance(length):
    solution = hs.solve(hs.shapes.dipole(length, radius=length * 1e-6), hs.FreeSpace(), F0)
    assert solution.impedance.real == pytest.approx(ETA0 * np.pi / 6 * length**2, rel=0.05)
    assert solution.far_field(0).directivity_dbi == pytest.approx(10 * np.log10(1.5), abs=1e-3)


def test_a_small_loop_has_its_textbook_impedance():
    size, radius = 0.01 / (2 * np.pi), 1e-5
    z = hs.solve(hs.shapes.loop(0.01, radius=radius), hs.FreeSpace(), F0).impedance
    assert z.real == pytest.approx(ETA0 * np.pi / 6 * (K0 * size) ** 4, rel=0.03)
    assert z.imag == pytest.approx(ETA0 * K0 * size * (np.log(8 * size / radius) - 2), rel=0.01)


@pytest.mark.parametrize("tilt", [0, 30])
@pytest.mark.parametrize(
    "shape", [hs.shapes.dipole(1e-3, radius=1e-6), hs.shapes.loop(0.01, radius=1e-5)]
)
def test_small_antennas_on_a_dielectric_keep_their_power(shape, tilt):
    power = hs.solve(shape.rotated(tilt, axis=(0, 1, 0)), hs.HalfSpace(4), F0).power
    assert power.air + power.dielectric == pytest.approx(power.input, rel=0.01)


@pytest.mark.parametrize("company", [False, True])
def test_a_resistance_lost_to_rounding_is_warned_of(company):
    antenna = hs.shapes.loop(1e-8, radius=5e-12)
    if company:
        antenna.add_wire([(30, 0, 0), (30, 0.3, 0)], radius=1e-3)
    with pytest.warns(hs.ModelWarning, match="faintly|singular"):
        hs.solve(antenna, hs.FreeSpace(), F0)


def test_handedness_follows_the_turning_current():
    # Current that runs outward and anticlockwise, seen from above, is right-handed upward.
    up, down = (hs.solve(spiral(), hs.HalfSpace(2.55), F0).far_field(t) for t in (0, 180))
    assert abs(up.e_right) > 30 * abs(up.e_left)
    assert down.partial_gain_dbi("left") > down.partial_gain_dbi("right") + 30


def test_a_fine_grid_gives_what_single_directions_give():
    solution = hs.solve(built(*crossing_wires(1)).moved((3, 1, 0)), hs.HalfSpace(4), F0)
    theta, phi = np.arange(0, 181.0, 5), np.arange(360.0)
    grid = solution.far_field(theta[:, None], phi)
    for column in (0, 77, 301):
        cut = solution.far_field(theta, phi[column])
        np.testing.assert_allclose(grid.e_theta[:, column], cut.e_theta, atol=1e-9)
        np.testing.assert_allclose(grid.e_phi[:, column], cut.e_phi, atol=1e-9)


def test_the_fitted_wavelength_is_the_guided_one():
    solution = hs.solve(dipole(3, radius=1e-6), hs.HalfSpace(4), F0)
    assert solution.guided_wavelength() == pytest.approx(2.5**-0.5, rel=0.03)


def test_only_a_nearly_lossless_medium_has_a_far_field():
    clear, faint, lossy = (
        hs.solve(dipole(0.2), hs.HalfSpace(11.7, loss_tangent=t), F0) for t in (0, 1e-4, 0.1)
    )
    assert faint.far_field(170).gain == pytest.approx(clear.far_field(170).gain, rel=5e-3)
    assert faint.check().ok
    assert lossy.power.efficiency == lossy.power.air / lossy.power.input < 0.05
    with pytest.raises(hs.ModelError, match="no far field"):
        lossy.far_field([10, 170])


def test_a_wire_just_over_perfect_ground_keeps_its_faint_radiation():
    power = hs.solve(dipole(4.8, 0.01), hs.PerfectGround(), 3e6).power
    assert power.air == pytest.approx(power.input, rel=0.01)


@pytest.mark.parametrize("eps_r", [80, 1e5])
def test_power_is_conserved_over_a_very_dense_medium(eps_r):
    power = hs.solve(wire([(0, 0, 0.1), (0.4, 0, 0.3)]), hs.HalfSpace(eps_r), F0).power
    assert power.air + power.dielectric == pytest.approx(power.input, rel=1e-4)


@pytest.mark.filterwarnings("ignore:the mesh's error")
def test_the_reciprocity_checks_hold_and_see_a_corrupted_solver(monkeypatch):
    def errors():
        pairs = validation("laws").reciprocal_pairs(hs.HalfSpace(4)).values()
        return [abs(value / expected - 1) for value, expected in pairs]

    assert max(errors()) < 1e-4
    solve = DenseFactors.solve
    monkeypatch.setattr(
        DenseFactors,
        "solve",
        lambda self, rows: solve(self, rows) * np.linspace(1, 1.01, rows.shape[1]),
    )
    assert min(errors()) > 1e-3
