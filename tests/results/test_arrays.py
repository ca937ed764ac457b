"""Other sources, element patterns and reception, against the same model stated afresh."""

import math
import pickle

import numpy as np
import pytest
from models import F0, rectangle

import halfspace as hs
from halfspace._equations.factors import Factors

pytestmark = pytest.mark.filterwarnings(
    "error::halfspace.ModelWarning", "ignore:.*the mesh's error"
)
THETA, PHI, ETA0 = np.array([[0], [25], [70]]), np.array([10, 130]), 376.730313
SOIL, F = hs.HalfSpace(6, 0.01), np.linspace(0.8, 1.2, 21) * F0


def array(kind, voltages=(None,) * 3, loads=()):
    antenna = hs.Antenna()
    for n, volts in enumerate(voltages):
        x, y, z = 0.03 * n, 0.17 * n + 0.02 * n * n, 0 if kind == "slots" else 0.2 + 0.01 * n
        where = {"at": (x, y, z), "gap": 0.02}
        if kind == "sheets":
            antenna.add_sheet(rectangle(x - 0.2, x + 0.22, y - 0.01, y + 0.01, z))
            where["direction"] = (1, 0, 0)
        else:
            antenna.add_wire([(x - 0.2, y, z), (x + 0.22, y, z)], radius=2e-3)
        antenna.add_port(**where, voltage=volts)
        if len(loads):
            antenna.add_load(where["at"], loads[n])
    return antenna.as_slots() if kind == "slots" else antenna


def random(rng, *shape):
    return rng.normal(size=shape) + 1j * rng.normal(size=shape)


def fields(far):
    return np.array([far.e_theta, far.e_phi])


def close(found, right, share=1e-8):
    assert np.shape(found) == np.shape(right)
    assert np.abs(found - right).max() <= share * np.abs(right).max()


@pytest.fixture(
    scope="module",
    params=[("wires", None), ("sheets", None), ("slots", None), ("wires", "compressed")],
    ids=str,
)
def case(request):
    kind, method = request.param
    options = {"medium": SOIL, "frequency": F0, "refine": 0.7, "method": method, "z0": 75}
    return kind, options, hs.solve(array(kind), **options)


@pytest.mark.parametrize("seed", range(2))
def test_other_sources_give_the_model_stated_afresh(case, seed, monkeypatch):
    (kind, options, solution), rng = case, np.random.default_rng(seed)
    volts, ohms = random(rng, 3), 20 * random(rng, 3) + 70
    with monkeypatch.context() as patched:
        patched.setattr(Factors, "solve", None)
        plain, behind = solution.driven(volts), solution.driven(volts, ohms)
    close(behind.port_voltages + ohms * behind.port_currents, volts)
    for found, stated in ((plain, array(kind, volts)), (behind, behind.antenna)):
        right = hs.solve(stated, **options)
        close(found.impedances, right.impedances, 1e-4)
        close(found.far_field(THETA, PHI).gain, right.far_field(THETA, PHI).gain, 1e-4)
        assert found.power.air == pytest.approx(right.power.air, rel=1e-4)
    assert plain.mesh_error == pytest.approx(hs.solve(plain.antenna, **options).mesh_error, 1e-3)
    if kind != "slots":
        loaded = hs.solve(array(kind, volts, ohms), **options)
        close(behind.port_currents, loaded.port_currents, 1e-4)
    assert solution.port_voltages == pytest.approx([1, 0, 0])


@pytest.mark.parametrize("load", [None, 0, [30, 80 + 40j, np.inf], lambda f: 100 * f / F0])
def test_element_patterns_sum_to_the_steered_one(case, load):
    solution, volts = case[2], random(np.random.default_rng(3), 3)
    each, ohms = solution.element_patterns(THETA, PHI, load), 75 if load is None else load
    steered = solution.driven(volts, ohms).far_field(THETA, PHI)
    close(np.einsum("p,cp...->c...", volts, fields(each)), fields(steered), 1e-6)
    alone = solution.driven([0, 1, 0], ohms).far_field(THETA, PHI)
    for name in ("gain_dbi", "realised_gain_dbi", "directivity_dbi", "theta_deg"):
        close(getattr(each, name)[1], getattr(alone, name), 1e-6)
    assert np.isfinite(each.gain).all()


def test_lengths_and_gains_meet_reciprocity(case):
    solution = case[2]
    lengths, waves = solution.effective_length(THETA, PHI), np.array([0.6, 0.8j])
    received = solution.receive(THETA, PHI, e_theta=waves[0], e_phi=waves[1], load=75)
    close(np.tensordot(waves, lengths, 1), received.open_circuit_voltage)
    sent = solution.driven([0, 0, 1], [np.inf, np.inf, 0])
    assert sent.port_currents[:2].tolist() == [0, 0]
    gain = math.pi * ETA0 * (abs(lengths[..., 2]) ** 2).sum(axis=0) / sent.impedances[2].real
    close(gain, sent.far_field(THETA, PHI).gain, 1e-6)
    watts = sum(
        solution.receive(THETA, PHI, e_theta=a, e_phi=1 - a, load=75).load_power for a in (0, 1)
    )
    realised = 10 ** (solution.element_patterns(THETA, PHI).realised_gain_dbi / 10)
    close(np.moveaxis(watts, -1, 0) * 2 * ETA0 * 4 * math.pi, realised, 1e-6)


def test_realised_gain_is_less_by_the_mismatch():
    solution = hs.solve(hs.shapes.dipole(0.4, radius=1e-3), hs.FreeSpace(), F0, z0=75)
    far, passed = solution.far_field(0), 1 - abs(solution.s[0, 0]) ** 2
    assert far.realised_gain_dbi == pytest.approx(far.gain_dbi + 10 * math.log10(passed))


def test_an_infinite_load_is_an_open_port(case):
    found = case[2].receive(30, load=np.inf)
    assert (found.load_current.any(), found.load_power.any()) == (False, False)
    assert found.load.tolist() == [np.inf] * 3
    close(fields(found.far_field(40)), fields(case[2].receive(30, load=1e11).far_field(40)), 1e-6)


@pytest.mark.parametrize("kind", ["wires", "sheets", "slots"])
def test_a_sweep_answers_as_its_solves_do(kind, monkeypatch):
    rng = np.random.default_rng(5)
    f = rng.permutation(F)
    sweep, volts = hs.sweep(array(kind), SOIL, f, refine=0.7), random(rng, len(f), 3)
    loads = [50, hs.SeriesRLC(resistance=30, inductance=2e-8), np.inf]
    with monkeypatch.context() as patched:
        patched.setattr(Factors, "solve", None)
        steered = sweep.driven(volts, loads)
        each, far = sweep.element_patterns(THETA, PHI, loads), steered.far_field(THETA, PHI)
        lengths, matched = sweep.effective_length(THETA, PHI), sweep.receive(THETA, PHI)
        loaded = sweep.receive(THETA, PHI, load=loads)
        areas, watts = matched.effective_area, loaded.load_power
    close(np.einsum("fp,cfp...->cf...", volts, fields(each)), fields(far), 1e-6)
    for n in np.flatnonzero(~sweep.solved)[:2]:
        alone = sweep.solution(n)
        right = alone.driven(volts[n], loads)
        close(steered.impedances[n, :2], right.impedances[:2], 1e-3)
        close(steered.solution(n).port_currents, right.port_currents)
        close(far.realised_gain_dbi[n], right.far_field(THETA, PHI).realised_gain_dbi, 1e-3)
        close(each.gain[n], alone.element_patterns(THETA, PHI, loads).gain, 1e-3)
        close(lengths[n], alone.effective_length(THETA, PHI), 1e-3)
        close(areas[n], alone.receive(THETA, PHI).effective_area, 1e-3)
        wave = alone.receive(THETA, PHI, load=loads)
        close(watts[n], wave.load_power, 1e-3)
        close(fields(loaded[n, 1, 0].far_field(50)), fields(wave[1, 0].far_field(50)), 1e-3)
    close(pickle.loads(pickle.dumps(steered)).impedances[:, :2], steered.impedances[:, :2])


def test_a_beam_steered_by_delays_keeps_its_direction():
    one, places = hs.shapes.dipole(0.4, radius=2e-3), 0.4 * np.arange(8)
    row = sum((one.moved((0, y, 0)) for y in places), hs.Antenna())
    sweep = hs.sweep(row, hs.FreeSpace(), F)
    steered = sweep.driven(lambda f: np.exp(-1j * math.pi * f / F0 * places), 50)
    theta = np.arange(0, 60, 0.5)
    assert theta[steered.far_field(theta, 90).gain.argmax(axis=1)] == pytest.approx(30, abs=1.5)


def test_sources_that_all_but_cancel_keep_the_tolerance():
    one = hs.shapes.dipole(0.3, radius=1e-4)
    row, f = one + one.moved((0, 0.03, 0)) + one.moved((0, 0.06, 0)), np.linspace(0.4, 2, 60) * F0
    sweep = hs.sweep(row, hs.HalfSpace(4), f, refine=1, rtol=0.01)
    exact = hs.sweep(row, hs.HalfSpace(4), f, mesh=sweep.mesh, rtol=0)
    found, right = (each.driven([1, -2, 1], 1e5).far_field(180, 90) for each in (sweep, exact))
    assert found.gain == pytest.approx(right.gain, rel=0.01)


def test_the_mesh_of_many_ports_suits_the_idle_ones_too():
    one = hs.shapes.dipole(0.47, radius=1e-4)
    row = sum((one.moved((0, 3 * n, 0)) for n in range(18)), hs.Antenna())
    solution = hs.solve(row, hs.FreeSpace(), F0, mesh_rtol=0.002)
    assert solution.driven(np.eye(18)[-1]).mesh_error < 0.003


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (([1, 2],), "each of the 3 ports"),
        ((0,), "every source is at zero"),
        ((1, np.inf), "infinite impedance"),
        (([1, np.nan, 0],), "NaN"),
        (([1, None, 0],), "None"),
        (([1, np.inf, 0],), "finite"),
        (("one",), "a number or a function"),
        ((1, lambda f: [1, 2]), "source_impedance must be"),
    ],
)
def test_bad_sources(arguments, words):
    with pytest.raises(hs.ModelError, match=words):
        hs.solve(array("wires"), SOIL, F0).driven(*arguments)


def fed_pair(kind, **line):
    antenna, node = hs.Antenna(), hs.Node((0.1, 0.3, -0.2))
    antenna.add_port(node)
    ends = array(kind, (0, 0)).ports
    for end in ends:
        if kind == "sheets":
            x, y, z = end.at
            antenna.add_sheet(rectangle(x - 0.2, x + 0.22, y - 0.01, y + 0.01, z))
        else:
            antenna.add_wire(np.add(end.at, [(-0.2, 0, 0), (0.22, 0, 0)]), radius=2e-3)
        antenna.add_line(node, end, z0=90, length=0.7, velocity_factor=0.8, **line)
    return antenna.as_slots() if kind == "slots" else antenna


@pytest.mark.parametrize(
    ("kind", "method"), [("wires", "compressed"), ("sheets", None), ("slots", None)]
)
@pytest.mark.parametrize("loss", [0, 1.5, 400])
def test_lossy_lines_from_a_node_are_the_telegraphers(kind, method, loss):
    options = {"medium": hs.FreeSpace(), "frequency": F0, "refine": 0.7, "method": method}
    z = hs.solve(array(kind, (1, 0)), **options).z
    found = hs.solve(fed_pair(kind, loss_db_per_m=lambda f: loss * f / F0), **options)
    t = np.tanh(0.7 * (loss / 8.685889638 + 1j * math.tau / 0.8))
    seen = 90 * (z + 90 * t * np.eye(2)) @ np.linalg.inv(90 * np.eye(2) + t * z)
    assert found.impedance == pytest.approx(1 / np.linalg.inv(seen).sum(), rel=1e-4)
    power = found.power
    assert power.air + power.dielectric + power.loss == pytest.approx(power.input, rel=2e-3)
    assert (power.loss > 0.1 * power.input) == (loss > 0)


def test_nodes_move_take_loads_and_sweep():
    plain = fed_pair("wires", loss_db_per_m=lambda f: (f / F0) ** 0.5)
    loaded = plain.moved((0.2, 0, 0))
    loaded.add_load(hs.Node((0.3, 0.3, -0.2)), lambda f: 200j * f / F0)
    loaded.add_line(0, hs.Node((0, 0, 0)), z0=50, length=0.1)
    first, second = (hs.sweep(each, SOIL, F, refine=1) for each in (plain, loaded))
    more = 1 / (200j * F / F0) + 1j * np.tan(0.1 * math.tau * F / F0) / 50
    close(1 / second.impedance, 1 / first.impedance + more, 1e-3)
    assert second.solved.sum() < 10
    close(second.element_patterns(20).gain[:, 0], second.far_field(20).gain, 1e-6)


def test_a_sweep_whose_ports_reach_no_metal_is_its_circuit():
    antenna, ends = hs.Antenna(), (hs.Node((0, 1, 0)), hs.Node((0, 2, 0)))
    antenna.add_wire([(0, 0, 0), (0.4, 0, 0)], radius=1e-3)
    antenna.add_line(*map(antenna.add_port, ends), z0=50, loss_db_per_m=6)
    assert abs(hs.sweep(antenna, SOIL, F * 0.9).s[:, 1, 0]) == pytest.approx(10**-0.3)
    antenna.add_load(hs.Node((0, 2.001, 0)), 50)
    with pytest.raises(hs.ModelError, match="a load is at a node"):
        hs.solve(antenna, SOIL, F0)


def test_a_port_with_only_a_load_has_no_resonances():
    steered = hs.sweep(array("wires"), SOIL, F).driven([0, 1, 0], 50)
    with pytest.raises(hs.ModelError, match="port 0 has no source"):
        steered.resonances()
    assert "with the idle ports on 50 Ω" in repr(steered)


def test_what_a_node_cannot_do_is_refused(tmp_path):
    antenna = array("wires")
    antenna.add_port(hs.Node((0, 0, 5)))
    with pytest.raises(hs.ModelError, match="no line reaches"):
        hs.solve(antenna, SOIL, F0)
    with pytest.raises(hs.ModelError, match="no gap="):
        antenna.add_port(hs.Node((0, 0, 6)), gap=0.1)
    with pytest.raises(hs.ModelError, match="loss_db_per_m"):
        antenna.add_line(0, 1, z0=50, loss_db_per_m=-1)
    with pytest.raises(hs.ModelError, match="Node"):
        hs.nec.write(tmp_path / "fed.nec", fed_pair("wires"), SOIL, F0)


@pytest.mark.parametrize(("kind", "theta"), [("wires", 80), ("sheets", 80), ("slots", 180)])
def test_many_patterns_at_many_frequencies_are_those_of_the_currents(kind, theta):
    medium = hs.HalfSpace(4) if kind == "slots" else SOIL
    f, angles = np.linspace(0.7, 1.3, 70) * F0, (np.linspace(0, theta, 20)[:, None], np.arange(30))
    sweep = hs.sweep(array(kind).moved((40, 3, 0)), medium, f, refine=0.7)
    each = fields(sweep.element_patterns(*angles))
    close(each[:, :, 1], fields(sweep.driven([0, 1, 0], 50).far_field(*angles)), 1e-5)
