"""What the user may state about sheets and slots, and what is refused."""

import math
import pickle

import numpy as np
import pytest
from scipy.constants import mu_0

import halfspace as hs
from halfspace._model.antenna import parts_of

SQUARE = [(0, 0), (1, 0), (1, 1), (0, 1)]
TETRAHEDRON = (np.eye(4, 3), [(0, 1, 2), (0, 1, 3), (0, 2, 3), (1, 2, 3)])


def plate(**options):
    antenna = hs.Antenna()
    antenna.add_sheet(SQUARE, **options)
    antenna.add_port((0.5, 0.5), gap=0.1, direction=(2, 0))
    return antenna


@pytest.mark.parametrize(
    ("outline", "holes", "message"),
    [
        ([(0, 0), (1, 1), (1, 0), (0, 1)], [], r"crosses or touches itself at \(0.5, 0.5, 0\)"),
        ([(0, 0, 0), (1, 0, 0), (1, 1, 0.1), (0, 1, 0)], [], "not in one plane"),
        ([(0, 0), (1, 1), (2, 2)], [], "no area"),
        ([(0, 0), (1, 1), (0, 0)], [], "three different points"),
        ([(0, 0), (1, 1, 0), (0, 1)], [], "all"),
        ([(0, 0), (1, math.nan), (0, 1)], [], "finite"),
        (3, [], "list of points"),
        (SQUARE, [[(2, 2), (3, 2), (3, 3)]], r"hole 0 .* outside .* \(3, 3, 0\)"),
        (SQUARE, [[(0.1, 0.1, 1), (0.3, 0.1, 1), (0.3, 0.3, 1)]], "hole 0 .* not in one plane"),
        (SQUARE, [[(0.1, 0.1), (0.5, 0.1), (0.5, 0.5)]] * 2, "meets another hole"),
        (SQUARE, [(0.1, 0.1), (0.5, 0.1), (0.5, 0.5)], "hole 0 .* list of points"),
    ],
)
def test_bad_outlines_are_named(outline, holes, message):
    with pytest.raises(hs.ModelError, match=message) as error:
        hs.Antenna().add_sheet(outline, holes, name="blade")
    assert "blade" in str(error.value)


@pytest.mark.parametrize(
    ("triangles", "message"),
    [
        ([(0, 1, 4)], "triangle 0 of sheet 0 names vertex 4"),
        ([(0, 1, 2), (0, 1, -1)], "triangle 1 of sheet 0 names vertex -1"),
        ([(0, 1, 1.5)], "vertex 1.5"),
        ([(0, 1, 2), (0, 1, 1)], "triangle 1 of sheet 0, at .* has no area"),
        ([(0, 1, 2), (2, 1, 0)], "triangles 0 and 1 .* are the same"),
        ([(0, 1, 2, 3)], "rows of three"),
        ([], "rows of three"),
    ],
)
def test_bad_triangles_are_named(triangles, message):
    with pytest.raises(hs.ModelError, match=message):
        hs.Antenna().add_surface(SQUARE, triangles)


def test_conductor_loss_has_its_thin_and_thick_limits():
    sigma, frequency = 5.8e7, 1e9
    one_face = (1 + 1j) * math.sqrt(math.pi * frequency * mu_0 / sigma)
    antenna = hs.Antenna()
    for thickness in (1e-8, 1.0, None):
        antenna.add_sheet(SQUARE, conductivity=sigma, thickness=thickness)
        antenna.add_surface(*TETRAHEDRON, conductivity=sigma, thickness=thickness)
    expected = [1 / (sigma * 1e-8)] * 2 + [one_face / 2, one_face] * 2
    assert [s.impedance(frequency) for s in antenna.sheets] == pytest.approx(expected, rel=1e-4)
    assert plate(sheet_impedance=lambda f: 2j * f).sheets[0].impedance(3.0) == 6j
    with pytest.raises(hs.ModelError, match="sheet 0 at 3 Hz must be finite"):
        plate(sheet_impedance=lambda f: math.nan).sheets[0].impedance(3.0)


def test_sheets_and_their_ports_move_turn_and_combine():
    both = plate() + plate().rotated(90, axis=(0, 1, 0)).moved((0, 0, 2))
    both = pickle.loads(pickle.dumps(both))
    assert [sheet.name for sheet in both.sheets] == ["sheet 0", "sheet 1"]
    assert both.sheets[1].outline[1] == pytest.approx((0, 0, 1))
    assert both.ports[0].direction == (1, 0, 0)
    assert both.ports[1].direction == pytest.approx((0, 0, -1))


def test_a_load_at_a_sheets_port_takes_its_band():
    antenna = plate()
    antenna.add_load((0.5, 0.5, 0), 50)
    assert parts_of(antenna).loads[0].gap == antenna.ports[0]


def test_slots_stay_in_their_plane_and_apart_from_metal():
    slots = plate().as_slots()
    assert not slots.rotated(180, axis=(1, 0, 0)).sheets[0].outline[:, 2].any()
    assert parts_of(hs.Antenna() + slots + slots.moved((2, 0, 0))).slots
    for refused in (
        lambda: slots.moved((0, 0, 0.1)),
        lambda: slots.rotated(10, axis=(1, 0, 0)),
        lambda: plate(conductivity=1e7).as_slots(),
    ):
        with pytest.raises(hs.ModelError, match="sheet 0"):
            refused()
    with pytest.raises(hs.ModelError, match="sheet 1 is metal, and lies in the plane"):
        slots + plate()
    with pytest.raises(hs.ModelError, match="wire 0 has jacket="):
        slots.add_wire([(0, 0, 0), (1, 0, 0)], width=0.1, jacket=hs.Jacket(radius=1, eps_r=2))
