import numpy as np
import pytest
from band_models import magnetic_loop
from models import F0, dipole, rectangle, spiral, wire

import halfspace as hs

AIR, GLASS = hs.FreeSpace(), hs.HalfSpace(4)
# The fit is tested on coarse meshes, which are quick.
pytestmark = pytest.mark.filterwarnings("ignore:.*the mesh's error")


def error_and_solves(antenna, medium, frequencies, **options):
    fitted = hs.sweep(antenna, medium, frequencies, refine=1, **options)
    exact = hs.sweep(antenna, medium, frequencies, rtol=0, refine=1)
    assert exact.solved.all()
    size = np.abs(exact.z).max(axis=(1, 2), keepdims=True)
    return (np.abs(fitted.z - exact.z) / size).max(), fitted.solved.sum()


def test_each_frequency_is_a_solve_on_the_common_mesh():
    antenna = dipole(0.3) + dipole(0.25).moved((0, 0.2, 0))
    f = np.array([1.1, 0.8, 1.0, 0.8]) * F0
    sweep = hs.sweep(antenna, GLASS, f, z0=75)
    assert np.array_equal(sweep.f, f)
    assert sweep.z.shape == sweep.y.shape == sweep.s.shape == (4, 2, 2)
    for n, frequency in enumerate(f):
        solution = hs.solve(antenna, GLASS, frequency, mesh=sweep.mesh, z0=75)
        np.testing.assert_allclose(sweep.z[n], solution.z, rtol=1e-10)
        np.testing.assert_allclose(sweep.s[n], solution.s, rtol=1e-10)
        assert sweep.impedance[n] == sweep.solution(n).impedance == solution.impedance


@pytest.mark.parametrize("rtol", [1e-2, 1e-3, 1e-5])
@pytest.mark.parametrize("top", [1.3, 6])
def test_the_fit_meets_its_tolerance(rtol, top):
    antenna = dipole(0.3) + wire([(0, 0.2, 0.1), (0.4, 0.2, 0.1)], (0.1, 0.2, 0.1))
    error, solves = error_and_solves(antenna, GLASS, np.linspace(0.5, top, 201) * F0, rtol=rtol)
    assert error < rtol
    assert solves < (120 if rtol < 1e-3 else 70)


def test_the_spiral_needs_few_solves():
    error, solves = error_and_solves(spiral(), hs.HalfSpace(2.55), np.linspace(1, 1.5, 41) * F0)
    assert error < 1e-3
    assert solves < 20


@pytest.mark.parametrize("spacing", [0.012, 0.004])
@pytest.mark.parametrize("length", [0.229, 0.247, 0.271])
def test_a_narrow_resonance_between_samples_is_found(length, spacing):
    antenna = dipole()
    hairpin = [(length, 0.06, 0), (0, 0.06, 0), (0, 0.06 + spacing, 0), (length, 0.06 + spacing, 0)]
    antenna.add_wire(hairpin, radius=3e-4)
    error, solves = error_and_solves(antenna, AIR, np.linspace(0.7, 1.3, 601) * F0)
    assert error < 1e-3
    assert solves < 60


def test_a_small_antennas_resistance_is_fitted_too():
    f = np.linspace(0.01, 0.05, 60) * F0
    fitted, exact = (hs.sweep(dipole(), GLASS, f, rtol=rtol).impedance for rtol in (1e-3, 0))
    np.testing.assert_allclose(fitted.real, exact.real, rtol=1e-3)


def test_networks_are_applied_at_every_frequency():
    antenna = dipole()
    antenna.add_wire([(-0.2, 0.3, 0), (0.2, 0.3, 0)], radius=1e-3)
    antenna.add_line(0, hs.Gap((0, 0.3, 0)), z0=300, length=25)
    error, solves = error_and_solves(antenna, AIR, np.linspace(0.8, 1.2, 101) * F0)
    assert error < 1e-3
    assert solves < 20


def test_a_users_own_load_is_never_interpolated():
    antenna = dipole()
    antenna.add_load((0.1, 0, 0), lambda frequency: 500 * (abs(frequency / F0 - 1.01) < 1e-3))
    error, solves = error_and_solves(antenna, AIR, np.linspace(0.8, 1.2, 41) * F0)
    assert error < 1e-3
    assert solves < 8


def test_progress_ends_complete():
    calls = []
    hs.sweep(
        dipole(), AIR, np.linspace(0.9, 1.1, 50) * F0, progress=lambda *counts: calls.append(counts)
    )
    assert calls == sorted(calls)
    assert calls[-1] == (50, 50)


@pytest.mark.parametrize("frequencies", [[], [F0, 0], [F0, np.nan], [[F0], [F0]], "300 MHz"])
def test_bad_frequencies(frequencies):
    with pytest.raises(hs.ModelError, match="frequenc"):
        hs.sweep(dipole(), AIR, frequencies)


def test_weak_coupling_is_fitted_to_the_same_tolerance():
    link = dipole(0.48) + dipole(0.48).moved((0, 10, 0))
    f = np.linspace(100e6, 300e6, 101)
    fitted, exact = (hs.sweep(link, hs.HalfSpace(9, 0.01), f, rtol=rtol).z for rtol in (1e-3, 0))
    np.testing.assert_allclose(fitted, exact, rtol=1e-3)


def test_a_tuned_loops_resistance_meets_the_tolerance():
    """It is a millionth of the reactance."""
    f = np.linspace(3e6, 30e6, 301)
    fitted = hs.sweep(magnetic_loop(), AIR, f, refine=1)
    exact = hs.sweep(magnetic_loop(), AIR, f[2::4], rtol=0, mesh=fitted.mesh)
    np.testing.assert_allclose(fitted.impedance.real[2::4], exact.impedance.real, rtol=1e-3)
    assert fitted.solved.sum() < 40


@pytest.mark.parametrize("seed", range(12))
def test_resistances_of_random_arrays_meet_the_tolerance(seed):
    rng = np.random.default_rng(seed)
    antenna = dipole(0.49) + dipole(rng.uniform(0.3, 0.5)).moved((0, rng.uniform(0.05, 0.2), 0))
    antenna.add_wire([(-0.22, -0.1, 0), (rng.uniform(0.2, 0.3), -0.1, 0)], radius=1e-3)
    antenna = antenna.moved((0, 0, rng.uniform(0.1, 3)))
    f, rtol = np.linspace(rng.uniform(0.2, 0.9), 1.3, 61) * F0, 10.0 ** -(2 + seed % 3)
    fitted = hs.sweep(antenna, hs.PerfectGround(), f, rtol=rtol, refine=1)
    exact = hs.sweep(antenna, hs.PerfectGround(), f, rtol=0, mesh=fitted.mesh)
    np.testing.assert_allclose(fitted.z, exact.z, rtol=rtol)
    np.testing.assert_allclose(fitted.z[:, 0, 0].real, exact.z[:, 0, 0].real, rtol=rtol)


def loaded_whip():
    whip = wire([(0, 0, 0), (0, 0, 2.5)], (0, 0, 0), radius=4e-3, gap=0.04)
    whip.add_load((0, 0, 1.2), hs.SeriesRLC(resistance=5, inductance=38e-6), gap=0.1)
    return whip


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("mesh_rtol", "limit"), [(None, 0.02), (3e-3, 6e-3)])
def test_the_mesh_is_refined_for_a_resonance_inside_the_band(mesh_rtol, limit):
    f, ground = np.linspace(3e6, 12e6, 361), hs.PerfectGround()
    sweep = hs.sweep(loaded_whip(), ground, f, mesh_rtol=mesh_rtol)
    n = np.abs(sweep.impedance).argmin()
    assert 0 < n < 360
    fine = hs.solve(loaded_whip(), ground, f[n], mesh_rtol=5e-4)
    assert sweep.impedance[n] == pytest.approx(fine.impedance, rel=limit)
    assert sweep.solution(n).mesh_error < 1.3 * sweep.mesh_error < 1.3 * limit


def test_a_fixed_mesh_is_warned_of_once_at_its_worst():
    f = np.linspace(3e6, 12e6, 361)
    with pytest.warns(hs.ModelWarning) as caught:
        sweep = hs.sweep(loaded_whip(), hs.PerfectGround(), f, refine=1, mesh_rtol=1e-3)
    assert len(caught) == len(sweep.warnings) == 1
    errors = [sweep.solution(n).mesh_error for n in range(250, 270)]
    assert float(sweep.warnings[0].split()[1]) == pytest.approx(
        f[250 + np.argmax(errors)], rel=0.01
    )
    assert max(errors) < 1.3 * sweep.mesh_error
    assert sweep.mesh.unknowns == hs.Mesh(loaded_whip(), hs.PerfectGround(), f[-1]).unknowns


def test_a_study_refines_each_antenna_as_a_solve_would():
    options = {"mesh_rtol": 3e-3, "method": "dense"}
    (solution,) = hs.solve_many([loaded_whip()], hs.PerfectGround(), 7e6, **options)
    alone = hs.solve(loaded_whip(), hs.PerfectGround(), 7e6, **options)
    assert solution.impedance == alone.impedance
    assert solution.mesh_error < 3e-3


def strip_of(ohms):
    antenna = hs.Antenna()
    antenna.add_sheet(rectangle(-0.2, 0.2, -0.01, 0.01), sheet_impedance=ohms)
    antenna.add_port((0, 0, 0), direction=(1, 0, 0))
    return antenna


@pytest.mark.filterwarnings("ignore:.*the mesh's error")
@pytest.mark.parametrize(
    "ohms", [lambda f: 3000 if abs(f - 2.8e8) < 1e6 else 1, lambda f: 100j * (f > 4.2e8)]
)
def test_a_sheet_impedance_with_a_spike_or_a_step_is_followed(ohms):
    f = np.linspace(1e8, 7e8, 31)
    fitted = hs.sweep(strip_of(ohms), hs.FreeSpace(), f, refine=0.6)
    solved = hs.sweep(strip_of(ohms), hs.FreeSpace(), f, mesh=fitted.mesh, rtol=0)
    assert fitted.impedance == pytest.approx(solved.impedance, rel=1e-3)


def test_a_band_ends_at_a_step_in_a_load():
    antenna = hs.shapes.dipole(0.5, radius=1e-3)
    antenna.add_load((0, 0, 0), lambda f: 300j * (f > 283e6))
    found = hs.sweep(antenna, hs.FreeSpace(), np.linspace(1e8, 1e9, 46), z0=72).bandwidth()
    assert found.high == pytest.approx(283e6, rel=1e-6)
    assert hs.solve(antenna, hs.FreeSpace(), found.low, z0=72).swr == pytest.approx(2, rel=0.02)


def test_a_grid_whose_junctions_lie_on_its_mirrors_is_fitted():
    antenna, lines = dipole(0.45).moved((0, 0, 0.2)), np.linspace(-0.45, 0.45, 7).tolist()
    for across in lines:
        antenna.add_wire([(along, across, 0.02) for along in lines], radius=2e-3)
        antenna.add_wire([(across, along, 0.02) for along in lines], radius=2e-3)
    sweep = hs.sweep(antenna, hs.FreeSpace(), np.linspace(0.7, 1.2, 40) * F0, refine=1)
    n = sweep.solved.argmin()
    assert sweep.solved.sum() < 12
    assert sweep.impedance[n] == pytest.approx(sweep.solution(n).impedance, rel=1e-3)
