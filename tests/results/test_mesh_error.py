"""The mesh's estimate of its own error, and the refinement that follows it."""

import math

import numpy as np
import pytest
from models import F0, dipole, validation, wire

import halfspace as hs

AIR, METAL = hs.FreeSpace(), hs.PerfectGround()
population, kinds = validation("population"), validation("population_kinds")


def whip():
    antenna = wire([(0, 0, 0), (0, 0, 2.7)], (0, 0, 0), radius=3e-3, gap=0.03, conductivity=2.5e7)
    antenna.add_load((0, 0, 1.2), hs.SeriesRLC(resistance=17, inductance=482.81e-6), gap=0.15)
    return antenna, METAL, 1.9e6


def loop():
    antenna = hs.Antenna()
    antenna.add_curve(
        lambda t: (0.5 * math.cos(t % math.tau), 0.5 * math.sin(t % math.tau), 0),
        stop=math.tau,
        radius=0.011,
        conductivity=5.8e7,
    )
    antenna.add_port((0.5, 0, 0), gap=0.03)
    antenna.add_load((-0.5, 0, 0), hs.SeriesRLC(capacitance=46.42e-12), gap=0.03)
    return antenna, AIR, 14.2e6


def limit(*model):
    """Under refinement, which the last halving must have moved by under 0.1%."""
    fine, finer = (hs.solve(*model, refine=n).impedance for n in (16, 32))
    assert fine == pytest.approx(finer, rel=1e-3)
    return finer


@pytest.mark.parametrize("model", [whip, loop])
def test_a_tuned_antenna_is_refined_until_it_is_right(model):
    solution = hs.solve(*model())
    assert solution.impedance == pytest.approx(limit(*model()), rel=0.012)
    assert solution.mesh_error <= 0.01
    assert solution.check().ok


@pytest.mark.parametrize("model", [whip, loop])
def test_a_fixed_mesh_is_kept_and_warned_of(model):
    with pytest.warns(hs.ModelWarning, match="mesh's error"):
        solution = hs.solve(*model(), refine=1)
    assert solution.mesh.unknowns == hs.Mesh(*model()).unknowns
    assert not solution.check().ok


@pytest.mark.parametrize("apart", [False, True])
def test_a_folded_dipole_is_graded_toward_its_hairpins(apart):
    corners = [(-10.26, 0, 0), (10.26, 0, 0), (10.26, 0, 0.025), (-10.26, 0, 0.025), (-10.26, 0, 0)]
    antenna = hs.Antenna()
    for points in [corners[n : n + 2] for n in range(4)] if apart else [corners]:
        antenna.add_wire(points, radius=5e-4)
    antenna.add_port((0, 0, 0))
    solution = hs.solve(antenna, AIR, 7.1e6)
    assert solution.impedance == pytest.approx(limit(antenna, AIR, 7.1e6), abs=1)
    assert solution.mesh.unknowns < 100


@pytest.mark.parametrize("make", kinds.KINDS, ids=lambda make: make.__name__)
def test_each_kind_is_as_good_as_it_says(make):
    model = make(kinds.Draw([3, kinds.KINDS.index(make)]))
    right = hs.solve(*model, refine=8 if "tuned" in make.__name__ else 6).impedances
    found = population.outcome(model, right)
    assert found.error < min(0.02, 2 * found.estimate + 2e-3)


def test_an_easy_antenna_keeps_its_first_mesh():
    assert hs.solve(dipole(), AIR, F0).mesh.unknowns == hs.Mesh(dipole(), AIR, F0).unknowns


def test_a_tolerance_is_met_and_is_the_checks_limit():
    right = hs.solve(*whip(), refine=32).impedance
    tight, loose = (hs.solve(*whip(), mesh_rtol=rtol) for rtol in (1e-3, 0.3))
    assert tight.impedance == pytest.approx(right, rel=2e-3)
    assert "limit 0.1%" in str(tight.check())
    assert loose.mesh_error > 0.05
    assert loose.check().ok


@pytest.mark.filterwarnings("ignore:the mesh's error")
@pytest.mark.parametrize("radius", [1e-4, 1e-3, 5e-3])
@pytest.mark.parametrize("segments", [12, 40])
def test_the_estimate_sees_ends_that_have_no_short_segments(radius, segments):
    right = hs.solve(dipole(radius=radius, gap=0.04), AIR, F0, refine=8).impedance
    stated = hs.solve(dipole(radius=radius, gap=0.04, segments=segments), AIR, F0)
    assert 0.5 < stated.mesh_error / abs(stated.impedance / right - 1) < 3


def test_a_deck_of_thick_wires_keeps_its_segments(tmp_path):
    cards = ["CE", "GW 1 21 0 -.232 0 0 .232 0 .004", "GW 2 21 -.2 -.245 0 -.2 .245 0 .004"]
    cards += ["GW 3 21 .2 -.21 0 .2 .21 0 .004", "GE 0", "EX 0 1 11 0 1", "FR 0 1 0 0 299.8"]
    (tmp_path / "yagi.nec").write_text("\n".join([*cards, "XQ", "EN"]))
    antenna = hs.nec.read(tmp_path / "yagi.nec").antenna
    own, default, fine = (hs.solve(antenna, AIR, F0, refine=n) for n in (1, None, 9))
    assert default.mesh.unknowns == own.mesh.unknowns
    assert own.impedance == pytest.approx(fine.impedance, rel=0.03)


def test_a_resonance_too_sharp_for_the_quadrature_warns():
    corners = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (0, 0, 0)]
    antenna = wire(corners, radius=5e-3, gap=0.03)
    antenna.add_load((0.5, 0, 0), -1j * hs.solve(antenna, AIR, 1e6, refine=4).impedance.imag)
    with pytest.warns(hs.ModelWarning, match="sharp resonance"):
        assert hs.solve(antenna, AIR, 1e6).mesh_error > 0.1


def test_a_jacket_converges_on_segments_shorter_than_its_radius():
    antenna = dipole(0.4, jacket=hs.Jacket(radius=3e-3, eps_r=6))
    found = np.array([hs.solve(antenna, AIR, F0, refine=n).impedance for n in (6, 9, 13, 19, 27)])
    assert np.abs(found / found[-1] - 1).max() < 1e-3
