"""Slots in a metal plane."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import field_laws as laws
import numpy as np
import pytest
from models import ETA0, F0, built, dipole, reference

import halfspace as hs

AIR, METAL, SILICON = hs.FreeSpace(), hs.PerfectGround(), hs.HalfSpace(11.7)
# A cover above the plane; below it, a film and then the lens.
COVERED = hs.Layers([(0.04, hs.HalfSpace(3)), (0, hs.HalfSpace(2)), (-0.03, SILICON)])
pytestmark = pytest.mark.filterwarnings("error::halfspace.ModelWarning")


def bent_pair():
    wires = [[(-0.12, 0, 0), (0.08, 0, 0), (0.1, 0.06, 0)], [(-0.1, -0.1, 0), (0.05, -0.15, 0)]]
    return built(wires, [(-0.02, 0, 0), (-0.025, -0.125, 0)], radius=1e-3)


def window_on_a_slot():
    """A narrow slot that opens into a wide one."""
    antenna = built([[(-0.12, 0, 0), (0.04, 0, 0)]], [(-0.03, 0, 0)], radius=1e-3)
    antenna.add_sheet([(0.04, -0.03), (0.1, -0.03), (0.1, 0.05), (0.04, 0.05)])
    return antenna


@pytest.fixture(
    scope="module",
    params=[(bent_pair, SILICON), (bent_pair, COVERED), (window_on_a_slot, SILICON)],
    ids=["narrow", "in layers", "wide"],
)
def solution(request):
    make, medium = request.param
    return hs.solve(make().as_slots(), medium, F0)


@pytest.mark.parametrize("case", reference("slots.json"), ids=lambda case: case["name"])
def test_the_reference_bookers_relation_and_power(case, tmp_path):
    laws.assert_passes(tmp_path, laws.validation("layers").compare, case, "slots.json")
    laws.assert_passes(tmp_path, laws.validation("slots").laws, case)


@pytest.mark.parametrize("make", [bent_pair, window_on_a_slot])
def test_babinet_swaps_e_and_h(make):
    metal = hs.solve(make(), AIR, F0, refine=1)
    slots = hs.solve(make().as_slots(), AIR, F0, refine=1)
    np.testing.assert_allclose(slots.z @ metal.z * 4 / ETA0**2, np.eye(len(metal.z)), atol=1e-6)
    # A shorted port in the metal is an open one in the slots.
    one_port = make()
    del one_port._draft.ports[1:]
    metal, slots = (hs.solve(each, AIR, F0, refine=1) for each in (one_port, one_port.as_slots()))
    theta, phi = np.array([20, 70, 120, 165]), np.array([10, 100, 200, 300])
    near = np.array([(0.1, 0.2, 0.1), (0.02, 0, -0.03)])
    for mine, theirs in (("theta", "phi"), ("phi", "theta")):
        np.testing.assert_allclose(
            slots.far_field(theta, phi).partial_gain_dbi(mine),
            metal.far_field(theta, phi).partial_gain_dbi(theirs),
            atol=1e-3,
        )
    e, h = slots.near_field(near).e / slots.port_voltages, metal.near_field(near).h
    laws.assert_close(np.abs(e), np.abs(2 * h / metal.port_currents), 1e-4)


def test_the_checks_pass_and_the_power_balances(solution):
    assert solution.check().ok
    assert laws.validation("layers").imbalance(solution) < 2e-3
    assert 0 < solution.mesh_error < 0.02


def test_the_flux_through_a_cylinder_is_the_input_power(solution):
    flux = laws.flux_through_a_cylinder(solution, 0.35, [-0.3, -0.15, -0.03, 0, 0.04, 0.3])
    assert flux == pytest.approx(solution.power.input, rel=3e-3)


def test_near_fields_obey_maxwell_and_the_plane(solution):
    laws.assert_curls(solution, np.array([0.05, 0.1, 0.12]), 1)
    laws.assert_curls(solution, np.array([0.05, 0.1, -0.08]), 11.7)
    for z in (0, -1e-12):
        laws.assert_on_a_conductor(solution, [(0, 0.1, z), (0.4, -0.3, z)])
    if solution.medium is COVERED:
        laws.assert_continuous(solution, [(0, 0, 0.04), (0.3, 0.2, 0.04)], 1, 3)
        laws.assert_continuous(solution, [(0, 0, -0.03), (0.3, 0.2, -0.03)], 2, 11.7)


def test_near_fields_tend_to_both_far_fields(solution):
    laws.assert_tends_to_the_far_field(solution, 40, 1)
    laws.assert_tends_to_the_far_field(solution, 170, 11.7**0.5)


def test_the_field_across_a_slot_adds_up_to_its_voltage():
    solution = hs.solve(dipole(0.2, radius=1e-4).as_slots(), SILICON, F0)
    angle = (np.arange(16) + 0.5) * np.pi / 16
    for side in (1, -1):
        points = 1e-3 * np.column_stack([0 * angle, np.cos(angle), side * np.sin(angle)])
        steps = 1e-3 * np.column_stack([0 * angle, -np.sin(angle), side * np.cos(angle)])
        volts = (solution.near_field(points).e * steps).sum() * np.pi / 16
        assert abs(volts) == pytest.approx(abs(solution.port_voltages[0]), rel=0.02)


def test_h_passes_through_a_wide_opening():
    solution = hs.solve(window_on_a_slot().as_slots(), SILICON, F0, refine=2)
    over, under = (solution.near_field((0.071, 0.012, z)) for z in (1e-5, -1e-5))
    laws.assert_close(under.e[:2], over.e[:2], 0.01)
    assert under.h[2] == pytest.approx(over.h[2], rel=0.01)


def test_reception_from_either_side(solution):
    laws.assert_receives_as_it_sends(solution, [0, 50, 120, 170], [1, 1, 11.7, 11.7])
    loads = np.array([50, 20 - 30j])[: len(solution.z)]
    wave = solution.receive(160, 10, e_theta=1, e_phi=0.5j, load=loads)
    expected = np.linalg.solve(solution.z + np.diag(loads), wave.open_circuit_voltage)
    np.testing.assert_allclose(wave.load_current, expected)
    laws.assert_tends_to_the_far_field(wave, 30, 1)


def test_a_load_is_in_parallel_and_takes_its_power():
    z = hs.solve(bent_pair().as_slots(), SILICON, F0, refine=1).z
    at_port, at_other = dipole(0.2).as_slots(), bent_pair().as_slots()
    at_port.add_load((0, 0, 0), 80 + 20j)
    bare = hs.solve(dipole(0.2).as_slots(), SILICON, F0, refine=1).impedance
    loaded = hs.solve(at_port, SILICON, F0, refine=1)
    assert loaded.impedance == pytest.approx(1 / (1 / bare + 1 / (80 + 20j)), rel=1e-6)
    assert loaded.power.loss == pytest.approx((1 / (80 + 20j)).real / 2, rel=1e-6)
    at_other._draft.ports.pop()
    at_other.add_load((-0.025, -0.125, 0), 30, gap=0.01)
    loaded = hs.solve(at_other, SILICON, F0, refine=1)
    assert loaded.impedance == pytest.approx(z[0, 0] - z[0, 1] ** 2 / (z[1, 1] + 30), rel=1e-6)
    assert loaded.check().ok


def test_a_load_of_no_ohms_bridges_the_slot():
    wires = [[(-0.12, 0, 0), (0.12, 0, 0)]]
    both, bridged = (built(wires, at) for at in ([(0, 0, 0), (0.06, 0, 0)], [(0, 0, 0)]))
    bridged.add_load((0.06, 0, 0), 0, gap=0.01)
    shorted, found = (hs.solve(each.as_slots(), SILICON, F0, refine=1) for each in (both, bridged))
    assert found.impedance == pytest.approx(shorted.impedance, rel=1e-5)


def test_a_line_joins_two_slots_in_parallel():
    y = hs.solve(bent_pair().as_slots(), SILICON, F0, refine=1).y
    joined = bent_pair().as_slots()
    joined.add_line(0, 1, z0=40, length=0.1)
    phase = 0.2 * np.pi
    line = np.array([[-1j / np.tan(phase), 1j / np.sin(phase)]]) / 40
    solution = hs.solve(joined, SILICON, F0, refine=1)
    np.testing.assert_allclose(solution.y, y + np.r_[line, line[:, ::-1]], rtol=1e-6)
    assert solution.check().ok


def test_sweeps_pools_and_pickles():
    slots, band = bent_pair().as_slots(), np.linspace(0.7, 1.2, 41) * F0
    sweep = hs.sweep(slots, COVERED, band, refine=1)
    with ThreadPoolExecutor(2) as pool:
        every = hs.sweep(slots, COVERED, band[::8], rtol=0, refine=1, executor=pool)
    assert sweep.solved.sum() < 25
    np.testing.assert_allclose(sweep.z[::8], every.z, rtol=3e-3)
    assert sweep.far_field(170, 20).gain[8] == pytest.approx(
        every.solution(1).far_field(170, 20).gain, rel=5e-3
    )
    solution = sweep.solution(-1)
    assert pickle.loads(pickle.dumps(solution)).power.air == solution.power.air


def test_a_reflector_behind_the_slot_sends_nothing_up():
    backed = hs.Layers([(0.25, AIR), (0, SILICON)], above=METAL)
    solution = hs.solve(dipole(0.28).as_slots(), backed, F0)
    assert solution.power.air == 0
    assert solution.power.guided > 0.005 * solution.power.input
    assert laws.validation("layers").imbalance(solution) < 2e-3


def test_the_lens_takes_slots_in_layers():
    solution = hs.solve(hs.shapes.twin_slot(0.28, 0.16, width=0.01), COVERED, F0)
    budget = solution.through(hs.Lens.elliptical(6, SILICON, coatings=[(0.135, 3.42)])).budget
    assert budget.substrate == pytest.approx(solution.power.guided / solution.power.input, abs=2e-3)


def test_what_is_not_a_slot_is_refused():
    with pytest.raises(hs.ModelError, match="wire 0"):
        hs.solve(dipole(0.3, 0.01).as_slots(), SILICON, F0)
    with pytest.raises(hs.ModelError, match="wire 0"):
        hs.solve(dipole(0.3).as_slots().moved((0, 0, 0.1)), SILICON, F0)
    with pytest.raises(hs.ModelError, match="slots"):
        hs.solve(dipole(0.3).as_slots(), METAL, F0)


def test_a_solution_can_be_built_from_outside():
    system = hs.LinearSystem(hs.shapes.dipole(0.28, width=0.008).as_slots(), hs.HalfSpace(11.7), F0)
    ours = system.solve()
    theirs = system.solution_from(np.linalg.solve(system.matrix(), system.port_vectors()[0]))
    assert theirs.port_currents == pytest.approx([1])
    assert theirs.impedance == pytest.approx(ours.impedance)
    assert theirs.far_field(180).gain == pytest.approx(ours.far_field(180).gain)
