"""Wires close to a surface are corrected, and wires too close to each other warn."""

import math

import numpy as np
import pytest
from models import EPS0, ETA0, F0, dipole, medium_of, spiral, validation, wire
from scipy.special import ellipk

import halfspace as hs
from halfspace._mesh.mesh import elements_of

closeness = validation("closeness")
AIR, A = hs.FreeSpace(), closeness.RADIUS


def said(antenna, medium=AIR):
    return " ".join(elements_of(hs.Mesh(antenna, medium, 1e6)).warnings)


def pair(apart, first, second=None, length=1.0, tilt=0.0):
    antenna = hs.Antenna()
    antenna.add_wire([(0, 0, 0), (1, 0, 0)], **first)
    antenna.add_wire([(0, apart, 0), (length, apart + tilt, 0)], **(second or first))
    return antenna


@pytest.mark.parametrize(
    ("height", "eps"),
    [(1, 4), (1, 11.7), (1, 30), (2, 11.7), (1.1, 15 - 90j), (-1.1, 9), (-1.5, 15 - 9j)],
)
def test_a_line_by_a_surface_has_its_two_dimensional_capacitance(height, eps):
    right = closeness.two_dimensional(height * A, 0.05, eps)
    found = closeness.capacitance(height * A, 0.05, medium_of(complex(eps)))
    assert found / right == pytest.approx(1, rel=0.01)


@pytest.mark.filterwarnings("ignore:.*faintly")
@pytest.mark.parametrize("height", [1.1, 1.5, 5])
def test_a_wire_over_metal_has_the_exact_line_impedance(height):
    right = ETA0 / math.tau * math.acosh(height)
    assert closeness.over_metal(height * A) == pytest.approx(right, rel=0.01)


def test_a_jacket_of_air_changes_nothing_by_a_surface():
    bare, coated = (
        closeness.capacitance(1.5 * A, 0.05, hs.HalfSpace(10), jacket=jacket)
        for jacket in (None, hs.Jacket(radius=1.5 * A, eps_r=1))
    )
    assert coated / bare == pytest.approx(1, rel=1e-6)


def test_a_jacket_that_all_but_conducts_crowds_as_a_thicker_wire_does():
    jacket = hs.Jacket(radius=A, eps_r=1e4)
    found = closeness.capacitance(1.1 * A, 0.05, hs.HalfSpace(10), radius=A / 2, jacket=jacket)
    assert found / closeness.two_dimensional(1.1 * A, 0.05, 10) == pytest.approx(1, rel=0.01)


@pytest.mark.filterwarnings("ignore:.*partly embedded")
@pytest.mark.parametrize("eps", [4, 15 - 9j])
@pytest.mark.parametrize("height", [30, 1, 0, -1])
def test_a_sinking_wire_changes_continuously(eps, height):
    above, at, below = (
        hs.solve(dipole(0.25, (height + step) * A), medium_of(complex(eps)), F0, refine=2).impedance
        for step in (1e-4, 0, -1e-4)
    )
    assert above == pytest.approx(at, rel=3e-3)
    assert below == pytest.approx(at, rel=3e-3)


@pytest.mark.parametrize("apart", [2.2, 3, 4, 4.4, 6, 12])
def test_parallel_wires_are_within_five_percent_or_warn(apart, recwarn):
    found = closeness.capacitance(0, apart * A, AIR).real
    is_wrong = abs(found * math.acosh(apart / 2) / (math.pi * EPS0) - 1) > 0.045
    assert any("beside itself" in str(w.message) for w in recwarn) == is_wrong


@pytest.mark.parametrize("slot", [0.2, 0.5, 1, 2])
def test_parallel_strips_are_within_five_percent_or_warn(slot, recwarn):
    found, m = (
        closeness.capacitance(0, 1e-3 * (1 + slot), AIR, width=1e-3),
        (slot / (slot + 2)) ** 2,
    )
    is_wrong = abs(found.real * ellipk(m) / ellipk(1 - m) / EPS0 - 1) > 0.045
    assert any("beside itself" in str(w.message) for w in recwarn) == is_wrong


def helix(pitch):
    antenna = hs.Antenna()
    antenna.add_curve(
        lambda t: (0.05 * math.cos(t), 0.05 * math.sin(t), pitch * t / math.tau), stop=20, radius=A
    )
    return antenna


def fan_in_pieces():
    antenna = hs.Antenna()
    for slope in (-0.03, 0, 0.03):
        for x in np.arange(20) / 20:
            antenna.add_wire([(x, slope * x, 0), (x + 0.05, slope * (x + 0.05), 0)], radius=A / 2)
    return antenna


THIN, THICK, STRIP = {"radius": A}, {"radius": 10 * A}, {"width": 4 * A}
SLEEVED = {"radius": A, "jacket": hs.Jacket(radius=2.5 * A, eps_r=4)}
CROWDED = {
    "a thin wire by a thick one": pair(20 * A, THIN, THICK),
    "not quite parallel": pair(2.5 * A, THIN, tilt=0.02),
    "jackets side by side": pair(5 * A, SLEEVED),
    "a helix's next turn": helix(3 * A),
    "slots": pair(6 * A, THIN).as_slots(),
}
CLEAR = {
    "a thin wire further from a thick one": pair(29 * A, THIN, THICK),
    "a short stretch": pair(3 * A, THIN, length=0.012),
    "an open helix": helix(5 * A),
    "a fan": hs.shapes.bow_tie(1),
    "a fan of strips": hs.shapes.bow_tie(1, width=4e-3),
    "a fan in pieces": fan_in_pieces(),
    "the paper's spiral": spiral(),
    "strips tip to tip": dipole(1, radius=None, **STRIP)
    + dipole(1, radius=None, **STRIP).moved((1.003, 0, 0)),
    "a strip bridging another": dipole(1, radius=None, **STRIP)
    + dipole(1, 3 * A, radius=None, **STRIP).rotated(90),
}


@pytest.mark.parametrize("name", CROWDED)
def test_crowded_wires_warn(name):
    assert "runs beside" in said(CROWDED[name])


@pytest.mark.parametrize("name", CLEAR)
def test_wires_that_are_clear_do_not(name):
    assert not said(CLEAR[name])


@pytest.mark.parametrize(("width", "touches"), [(8e-6, False), (20e-6, True), (25e-6, True)])
def test_a_spirals_strips_touch_by_their_true_width(width, touches):
    antenna = hs.shapes.archimedean_spiral(6e-6, start_rad=2.6, stop_rad=30, width=width, gap=8e-6)
    assert ("touches" in said(antenna)) == touches
    assert bool(said(antenna)) == touches


@pytest.mark.parametrize(
    "antenna", [pair(2 * A, THIN), pair(3.9 * A, STRIP), pair(3.9 * A, THIN).as_slots()]
)
def test_metal_that_touches_warns(antenna):
    assert "touches" in said(antenna)


@pytest.mark.parametrize(("thickness", "warns"), [(0.1, True), (4, True), (8, False)])
@pytest.mark.parametrize("is_slot", [False, True])
def test_a_strip_or_slot_wider_than_its_layer_warns(thickness, warns, is_slot):
    strip = wire([(0, 0, 0), (1, 0, 0)], radius=None, **STRIP)
    membrane = hs.Layers([(0, hs.HalfSpace(7)), (-thickness * A, AIR)])
    found = said(strip.as_slots() if is_slot else strip, membrane)
    assert ("make it a sheet" in found) == bool(found) == warns
    assert "embedded" not in found


@pytest.mark.parametrize(("outer", "eps_r"), [(1.5, 4), (2, 6)])
def test_a_jacket_that_rests_on_soil_is_a_coated_cylinder_on_a_plane(outer, eps_r):
    # By cylindrical harmonics about the core, and their images.
    turn = np.exp(2j * np.pi * (np.arange(400) + 0.5) / 400)
    orders, rim = np.arange(1, 61), outer * turn + 2 * outer
    ratio = outer ** (-2.0 * orders)
    echo = (1 - ratio - eps_r * (1 + ratio)) / (1 - ratio + eps_r * (1 + ratio))
    cosines, images = (turn ** orders[:, None]).real / 200, (-outer / rim) ** orders[:, None]
    strengths = np.linalg.solve(
        np.diag(1 / echo) + cosines @ images.real.T, cosines @ np.log(abs(rim))
    )
    elastance = np.log(2) + np.log(outer) / eps_r - strengths @ images.real.mean(axis=1)
    jacket = hs.Jacket(radius=outer * A, eps_r=eps_r)

    def farads(length):
        antenna = hs.shapes.dipole(length, radius=A, gap=0.01, jacket=jacket)
        found = hs.solve(antenna.moved((0, 0, outer * A)), hs.HalfSpace(20, 0.03), 1e5, refine=3)
        return found.y[0, 0].imag / (2e5 * np.pi)

    per_metre = 2 * (farads(4) - farads(2))
    assert per_metre * elastance / (2 * np.pi * 8.8541878e-12) == pytest.approx(1, abs=0.02)
