"""Metal beside slots, and planes with an impedance."""

from itertools import pairwise

import field_laws as laws
import numpy as np
import pytest
from models import ETA0, F0, dipole, rectangle, reference

import halfspace as hs
from halfspace._results.pattern import stage_of

AIR, SILICON = hs.FreeSpace(), hs.HalfSpace(11.7)
CASES, PLANES = reference("beside_slots.json"), [0, 1 + 1j]
pytestmark = pytest.mark.filterwarnings("error::halfspace.ModelWarning")


def sheet(*sides):
    antenna = hs.Antenna()
    antenna.add_sheet(rectangle(*sides))
    return antenna


def slot(half=0.2):
    antenna = sheet(-half, half, -0.005, 0.005)
    antenna.add_port((0, 0, 0), gap=0.02, direction=(1, 0, 0))
    return antenna


def bridge(x=0.1, height=0.01, of_wire=False):
    antenna, path = hs.Antenna(), [(-0.02, 0), (-0.02, height), (0.02, height), (0.02, 0)]
    if of_wire:
        antenna.add_wire([(x, *at) for at in path], width=0.004)
    for a, b in [] if of_wire else pairwise(path):
        antenna.add_sheet([(x - 0.002, *a), (x + 0.002, *a), (x + 0.002, *b), (x - 0.002, *b)])
    return antenna


def monopole(y=0.1, top=-0.1):
    antenna = hs.Antenna()
    antenna.add_wire([(0, y, 0), (0, y, top)], radius=1e-3)
    antenna.add_port((0, y, 0))
    return antenna


def crowd(ohms):
    """With metal on both sides, and a mirror."""
    wires = bridge(of_wire=True) + bridge(-0.1, of_wire=True) + monopole()
    return slot().as_slots(ohms) + wires + sheet(-0.1, 0.1, -0.06, -0.04, 0.03)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_the_reference_and_power(case, tmp_path):
    laws.assert_passes(tmp_path, laws.validation("slots").beside_metal, case)


def test_coplanar_lines_have_their_cross_sections_figures(tmp_path):
    laws.assert_passes(tmp_path, laws.validation("slots").coplanar_lines)


@pytest.mark.parametrize("ohms", PLANES)
def test_symmetric_compressed_and_plain_solutions_agree(ohms):
    system = hs.LinearSystem(crowd(ohms), hs.HalfSpace(4), F0, refine=1)
    wave = system.plane_wave_vectors(35, 20).sum(axis=0)
    plain, symmetric = np.linalg.solve(system.matrix(), wave), system.solve()
    assert stage_of(symmetric).problem.symmetries
    compressed = hs.solve(crowd(ohms), hs.HalfSpace(4), F0, refine=1, method="compressed")
    for each in (symmetric, compressed):
        laws.assert_close(stage_of(each).factors.solve(wave[None])[0], plain, 1e-3)
    assert symmetric.z[0, 1] == pytest.approx(symmetric.z[1, 0])


@pytest.mark.parametrize("ohms", PLANES)
def test_fields_obey_maxwell_reciprocity_and_the_planes_impedance(ohms):
    solution = hs.solve(crowd(ohms), hs.Layers([(0.02, hs.Material(2)), (-0.05, SILICON)]), F0)
    laws.assert_curls(solution, np.array([0.05, 0.15, 0.12]), 1)
    laws.assert_tends_to_the_far_field(solution, 40, 1)
    laws.assert_receives_as_it_sends(solution, 30, 1)
    laws.assert_receives_as_it_sends(solution, 170, 11.7)
    over, under = (solution.near_field((0.05, 0.04, z)) for z in (1e-8, -1e-8))
    current = np.cross((0, 0, 1), over.h - under.h)
    assert over.e[:2] == pytest.approx(ohms * current[:2], abs=0.01 * np.abs(current).max())


@pytest.mark.parametrize("ohms", [0, lambda f: (0.5 + 1j) * f / F0])
def test_a_sweep_agrees_with_a_solve(ohms):
    sweep = hs.sweep(crowd(ohms), AIR, np.linspace(0.8, 1.1, 21) * F0, refine=1)
    n = np.flatnonzero(~sweep.solved)[5]
    solution = hs.solve(crowd(ohms), AIR, sweep.f[n], mesh=sweep.mesh)
    laws.assert_close(sweep.z[n], solution.z, 2e-3)
    assert sweep.far_field(160, 20).gain[n] == pytest.approx(solution.far_field(160, 20).gain, 2e-3)
    found, right = (each.receive(160, 20).open_circuit_voltage for each in (sweep, solution))
    laws.assert_close(found[n], right, 2e-3)


def test_a_small_impedance_changes_the_answer_in_step():
    case, slots = CASES[1], laws.validation("slots")
    z = [hs.solve(*slots.model_of(case, sheet_impedance=x), F0).impedance for x in (0, 1e-6, 1e-3)]
    assert z[1] == pytest.approx(z[0], rel=5e-4)
    assert z[2] == pytest.approx(z[0], rel=2e-3)


@pytest.mark.parametrize("ohms", [0.1, 1j])
@pytest.mark.parametrize("is_strip", [False, True])
def test_a_monopole_on_the_plane_follows_the_compensation_theorem(ohms, is_strip):
    metal = monopole(0, 0.25)
    if is_strip:
        metal = hs.Antenna()
        metal.add_sheet([(-0.002, 0, 0), (0.002, 0, 0), (0.002, 0, 0.25), (-0.002, 0, 0.25)])
        metal.add_port((0, 0, 0), direction=(0, 0, 1), gap=0.004)
    perfect, found = (
        hs.solve(sheet(3, 3.01, 0, 0.01).as_slots(each) + metal, AIR, F0, refine=1).impedance
        for each in (0, ohms)
    )
    # Z ∫ H² dS, for a sinusoidal current.
    rho = np.geomspace(1e-3, 300, 200_001)
    change = -np.exp(-4j * np.pi * np.hypot(rho, 0.25)).sum() * np.log(rho[1] / rho[0]) / 2 / np.pi
    assert found - perfect == pytest.approx(ohms * change, rel=0.08)


@pytest.mark.parametrize("ohms", [0.3j, 1])
def test_a_narrow_slot_feels_the_plane_as_a_wide_one_does(ohms):
    narrow = hs.shapes.dipole(0.48, width=0.01, gap=0.02)
    found, right = (
        np.diff([1 / hs.solve(each.as_slots(z), AIR, F0).impedance for z in (0, ohms)])
        for each in (narrow, slot(0.24))
    )
    assert found == pytest.approx(right, rel=0.15)


def test_a_resistive_planes_loss_is_its_currents():
    solution = hs.solve(slot(0.03).as_slots(20), AIR, F0, refine=2)
    x = y = np.geomspace(2e-5, 100, 50)
    along = (np.arange(30) + 0.5) / 1000
    xs, dx = np.r_[along, 0.03 + x], np.r_[np.full(30, 1e-3), x * np.log(x[1] / x[0])]
    ys, dy = np.r_[along[:5], 0.005 + y], np.r_[np.full(5, 1e-3), y * np.log(y[1] / y[0])]
    points = np.stack(np.broadcast_arrays(xs[:, None], ys, 1e-7), axis=-1)
    on_metal = (xs[:, None] > 0.03) | (ys > 0.005)
    squares = (np.abs(2 * solution.near_field(points[on_metal]).h[:, :2]) ** 2).sum(axis=1)
    watts = 4 * 20 * np.outer(dx, dy)[on_metal] @ squares / 2
    # The port is a strip of the same metal, half a square long.
    watts += 10 * abs(solution.port_currents[0]) ** 2 / 2
    assert solution.power.loss == pytest.approx(watts, rel=0.03)


def test_a_bridge_of_wire_or_of_sheets_is_the_same():
    z = [hs.solve(slot().as_slots(0.3) + bridge(of_wire=x), SILICON, F0).impedance for x in (0, 1)]
    assert z[0] == pytest.approx(z[1], rel=0.01)
    assert z[0] != pytest.approx(hs.solve(slot().as_slots(0.3), SILICON, F0).impedance, rel=0.2)


def test_a_microstrip_on_a_thin_film_converges():
    strip, film = sheet(-0.004, 0.004, -0.1, 0.08, 1e-3), 1e-3
    strip.add_line_port((0, -0.1, film), (0, 1), shift=0.1)
    model = sheet(-0.14, 0.14, -0.01, 0.01).as_slots() + strip
    wafer = hs.Layers([(film, hs.Material(4)), (0, SILICON)])
    solution, finer = (hs.solve(model, wafer, F0, refine=each) for each in (None, 2))
    assert solution.check()
    assert solution.impedance == pytest.approx(finer.impedance, rel=0.02)


def test_far_below_resonance_a_bridged_slot_is_an_inductance():
    model = slot().as_slots() + bridge()
    z = [hs.solve(model, AIR, share * F0, refine=1).impedance / share for share in (1e-2, 1e-3)]
    assert z[0].imag > 0
    assert z[1] == pytest.approx(z[0], rel=1e-3)


def test_a_slot_sinuous_is_self_complementary():
    z = hs.solve(hs.shapes.sinuous(50e-6, 330e-6).as_slots(), SILICON, 200e9).z
    assert z[1, 1] == pytest.approx(z[0, 0], rel=0.01)
    assert abs(z[0, 1]) < 0.01 * abs(z[0, 0])
    assert 0.5 < z[0, 0].real / (ETA0 / 2**0.5 / 6.35**0.5) < 1.2


def test_each_part_keeps_its_kind_when_moved():
    model = slot().as_slots() + monopole()
    turned = model.rotated(180, axis=(1, 0, 0)).rotated(40).moved((1, 2, 0))
    laws.assert_close(*(np.abs(hs.solve(each, AIR, F0).z) for each in (turned, model)), 5e-3)


def test_what_cannot_be_is_refused():
    with pytest.raises(hs.ModelError, match="wire 0 meets the plane within sheet 0"):
        hs.solve(slot().as_slots() + monopole(0.002), AIR, F0)
    with pytest.raises(hs.ModelError, match="different metal"):
        slot().as_slots(1) + slot().as_slots(2).moved((0, 1, 0))
    with pytest.raises(hs.ModelError, match="resistive or inductive"):
        hs.solve(slot().as_slots(-1j), AIR, F0)
    with pytest.warns(hs.ModelWarning, match="passes over wire 0"):
        hs.solve(dipole(0.4, radius=4e-3).as_slots() + bridge(), AIR, F0)


def test_a_drawing_says_how_it_scales_the_slots():
    pytest.importorskip("matplotlib").use("Agg")
    solution = hs.solve(slot().as_slots() + bridge(), AIR, F0)
    assert "|M| /" in hs.plot.geometry(solution).figure.axes[1].get_ylabel()
    pytest.importorskip("matplotlib.pyplot").close("all")


def test_a_small_loop_has_the_planes_spreading_resistance():
    loop = hs.Antenna()
    loop.add_wire([(0, 0, 0), (0, 0, 0.1), (0.2, 0, 0.1), (0.2, 0, 0)], radius=1e-3)
    loop.add_port((0.1, 0, 0.1))
    found = hs.solve(hs.Antenna().as_slots(1) + loop, AIR, 1e4).impedance
    assert found.real == pytest.approx(np.arccosh(100) / np.pi, rel=0.01)


def test_a_gap_keeps_to_its_side_of_the_plane():
    z = []
    for bottom in (-0.1, 0):
        wire = hs.Antenna()
        wire.add_wire([(0, 0, bottom), (0, 0, 0.24)], radius=1e-3)
        wire.add_port((0, 0, 0.004), gap=0.02)
        z.append(hs.solve(hs.Antenna().as_slots() + wire, AIR, F0).impedance)
    assert z[0] == pytest.approx(z[1], rel=0.01)


def test_a_load_shares_a_sinuous_port_after_it_is_slots():
    slots = hs.shapes.sinuous(40e-6, 110e-6).rotated(180, axis=(1, 0, 0)).as_slots()
    bare = hs.solve(slots, SILICON, 4e11, refine=0.6).y
    slots.add_load((0, 0, 0), 100, direction=(1, 0, 0))
    laws.assert_close(hs.solve(slots, SILICON, 4e11, refine=0.6).y, bare + np.diag([0.01, 0]), 1e-3)


@pytest.mark.parametrize("metal", [hs.Antenna(), monopole(top=0.1)])
def test_a_superconducting_plane_forms_no_needle_of_a_beam(metal):
    models = (slot().as_slots(each) + metal for each in (0, 0.2j))
    right, found = (hs.solve(each, SILICON, F0).main_lobe().gain_dbi for each in models)
    assert found == pytest.approx(right, abs=0.5)


def test_a_tube_in_a_very_inductive_plane_warns():
    with pytest.warns(hs.ModelWarning, match="spreads its current"):
        hs.solve(dipole(0.4).as_slots(30j), AIR, F0)
