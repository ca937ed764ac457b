"""Where wires meet sheets or pass them, where ports lie, and strips that are solved as tubes."""

import math
import warnings

import numpy as np
import pytest
from models import EPS0, ETA0, F0, rectangle, tube

import halfspace as hs

pytestmark = pytest.mark.filterwarnings("error::halfspace.ModelWarning")
MU0 = ETA0**2 * EPS0
GROUND, AIR = hs.PerfectGround(), hs.FreeSpace()
HEIGHT, WALL, SIDES = 1e-3, 4e-3, 12
# The radius of the round wall that acts as the polygon does, from its conformal map.
ROUND = WALL * math.gamma(1 - 1 / SIDES) / (math.gamma(1 + 1 / SIDES) * math.gamma(1 - 2 / SIDES))


def cavity(radius, **lid):
    antenna = tube((0, 0, 0), HEIGHT, WALL, SIDES)
    turn = 2 * np.pi * np.arange(SIDES) / SIDES
    antenna.add_sheet(np.c_[WALL * np.cos(turn), WALL * np.sin(turn), 0 * turn + HEIGHT], **lid)
    antenna.add_wire([(0, 0, 0), (0, 0, HEIGHT)], radius=radius)
    antenna.add_port((0, 0, 0), gap=HEIGHT)
    return antenna


@pytest.mark.parametrize("share", [0.01, 0.1, 0.3, 1])
def test_a_probe_in_a_cavity_is_a_coaxial_line(share):
    warnings.filterwarnings("ignore", "the antenna radiates so faintly")
    right = 1e8 * MU0 * HEIGHT * math.log(ROUND / (share * HEIGHT))
    for options, tolerance in (({}, 0.02), ({"refine": 2}, 0.005)):
        found = hs.solve(cavity(share * HEIGHT), GROUND, 1e8, **options)
        assert found.impedance.imag == pytest.approx(right, rel=tolerance)


@pytest.mark.parametrize("share", [0.1, 0.5])
def test_a_resistive_lid_has_its_spreading_resistance(share):
    found = hs.solve(cavity(share * HEIGHT, sheet_impedance=5), GROUND, 1e8).impedance
    assert found.real == pytest.approx(5 / math.tau * math.log(ROUND / (share * HEIGHT)), rel=0.03)


def post(radius, height, gap, as_sheets, at=(0, 0, 0)):
    if as_sheets:
        # An octagon acts as a circle of 0.9535 of its corners' radius.
        antenna = tube(at, height, radius / 0.9535, 8)
        face = antenna.sheets[0].outline[:2].mean(axis=0)
        antenna.add_port((*face[:2], gap / 2), gap=gap, direction=(0, 0, 1))
    else:
        antenna = hs.Antenna()
        antenna.add_wire([at, np.add(at, (0, 0, height))], radius=radius)
        antenna.add_port(at, gap=gap)
    return antenna


def test_a_post_at_a_plates_edge_is_a_tube():
    found = []
    for as_sheets in (False, True):
        antenna = post(0.004, 0.02, 0.02, as_sheets)
        antenna.add_sheet(rectangle(0, 0.12, -0.05, 0.05, 0.02))
        found.append(hs.solve(antenna, GROUND, 2.5 * F0).impedance)
    assert found[0] == pytest.approx(found[1], rel=0.05)


def test_a_post_through_a_tight_hole_is_a_tube():
    turn = np.linspace(0, 2 * np.pi, 48, endpoint=False)
    hole = np.c_[1.5e-3 * np.cos(turn), 1.5e-3 * np.sin(turn), 0 * turn + 0.01]
    found = []
    for as_sheets in (False, True):
        antenna = post(1e-3, 0.02, 4e-3, as_sheets)
        antenna.add_sheet(rectangle(-0.015, 0.015, -0.015, 0.015, 0.01), holes=[hole])
        antenna.add_wire([(0.01, 0, 0), (0.01, 0, 0.01)], radius=2e-4)
        found.append(hs.solve(antenna, GROUND, 1e9).impedance)
    assert found[0] == pytest.approx(found[1], rel=0.04)


@pytest.mark.parametrize("overlap", [1e-5, 2e-4, 5e-4])
def test_a_port_that_reaches_onto_the_ground_drives_only_its_strip(overlap):
    def inverted_f(height):
        antenna = hs.Antenna()
        for sides in np.array([(0, 30, -25, 0), (0, 1, 0, 6), (0, 26, 5, 6), (3, 4, 0, 6)]) * 1e-3:
            antenna.add_sheet(rectangle(*sides))
        antenna.add_port((3.5e-3, height, 0), gap=1e-3, direction=(0, 1, 0))
        return hs.solve(antenna, AIR, 2.45e9).impedance

    assert inverted_f(5e-4 - overlap) == pytest.approx(inverted_f(5e-4), rel=0.01)


@pytest.mark.parametrize(("crack", "words"), [(0, "only at the point"), (1e-5, "do not join")])
def test_a_miss_is_told_although_the_metal_joins_elsewhere(crack, words):
    loop = hs.Antenna()
    loop.add_sheet(0.01 * np.array([(0, 1), (1, 1), (1, 9), (10, 9), (10, 10), (0, 10)]))
    left = (1, 1 - 100 * crack) if not crack else (0, 1 - 100 * crack)
    outline = [(left[0], 0), (10, 0), (10, 9), (9, 9), (9, left[1]), left]
    loop.add_sheet(0.01 * np.array(outline))
    loop.add_port((0.05, 0.095, 0), direction=(1, 0, 0))
    with pytest.warns(hs.ModelWarning, match=words):
        hs.solve(loop, AIR, 1e8)


@pytest.mark.parametrize("as_slots", [False, True])
@pytest.mark.parametrize(
    ("length", "width"), [(0.28, 0.01), (0.28, 0.035), (0.17, 0.008), (0.17, 0.035), (0.08, 0.03)]
)
def test_a_strip_is_close_to_its_sheet_or_warns(length, width, as_slots):
    sheet, strip = hs.Antenna(), hs.shapes.dipole(length, width=width, gap=0.02)
    sheet.add_sheet(rectangle(-length / 2, length / 2, -width / 2, width / 2))
    sheet.add_port((0, 0, 0), gap=0.02, direction=(1, 0, 0))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", hs.ModelWarning)
        right, found = (
            hs.solve(each.as_slots() if as_slots else each, hs.HalfSpace(11.7), F0, mesh_rtol=5e-3)
            for each in (sheet, strip)
        )
    is_told = any("solved as a tube" in message for message in found.warnings)
    assert is_told == (abs(found.impedance / right.impedance - 1) > 0.05)


def test_an_air_bridge_is_no_cause_for_alarm():
    def ring(ohms):
        antenna = hs.Antenna()
        antenna.add_sheet(rectangle(-0.1, 0.1, -0.1, 0.1), [rectangle(-0.08, 0.08, -0.08, 0.08)])
        antenna.add_port((0, -0.09, 0), gap=0.02, direction=(1, 0, 0))
        antenna.add_load((0, 0.09, 0), ohms, gap=0.02, direction=(1, 0, 0))
        return hs.solve(antenna.as_slots(), hs.HalfSpace(4), F0).impedance

    assert ring(0) == pytest.approx(ring(1e-3), rel=1e-3)


def test_earth_electrodes_have_dwights_resistance():
    pair = hs.Antenna()
    for side in (-1, 1):
        pair.add_wire([(100 * side, 0, -0.5), (110 * side, 0, -0.5)], radius=7e-3)
    lead = [(-100, 0, -0.5), (-100, 0, 1), (100, 0, 1), (100, 0, -0.5)]
    pair.add_wire(lead, radius=2e-3, jacket=hs.Jacket(radius=4e-3, eps_r=2.3))
    pair.add_port((0, 0, 1), gap=0.1)
    found = hs.solve(pair, hs.HalfSpace(10, 1 / 30), 10)
    own = 30 / (math.tau * 10) * (math.log(20 / 7e-3) + math.log(20 / 1) - 2 + 1 / 10)
    assert found.impedance.real == pytest.approx(2 * (own - 30 / (math.tau * 210)), rel=0.02)
    assert found.check().ok


def test_the_repr_shows_the_first_port_that_is_driven():
    antenna = hs.Antenna()
    for y, volts in ((0, 0), (0.3, 1)):
        antenna.add_wire([(-0.24, y, 0), (0.24, y, 0)], radius=1e-3)
        antenna.add_port((0, y, 0), voltage=volts)
    found = hs.solve(antenna, AIR, F0)
    assert f"{found.impedances[1].real:.4g}" in repr(found)
