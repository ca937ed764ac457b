"""What is saved is loaded whole; and files of version 1 open in every release."""

import json
from pathlib import Path

import numpy as np
import pytest
from kinds import KINDS
from models import F0, dipole

import halfspace as hs
from halfspace._cli import main
from halfspace._equations import factors

KEPT, BAND = Path(__file__).with_name("version_1"), np.linspace(0.9, 1.1, 13) * F0
pytestmark = pytest.mark.filterwarnings("ignore::halfspace.ModelWarning")


@pytest.fixture
def again(tmp_path):
    def saved(thing):
        hs.save(tmp_path / "kept.hs", thing)
        return hs.load(tmp_path / "kept.hs")

    return saved


@pytest.fixture
def never_solving(monkeypatch):
    return lambda: monkeypatch.setattr(factors, "_solver", None)


def readings(result):
    far, ports = result.far_field([20, 70], 30), len(result.antenna.ports)
    other = result.driven(np.arange(ports) + 1j, 30)
    found = [result.z, result.s, result.impedances, result.mesh_error, far.e_theta, far.gain]
    found += [other.impedances, result.effective_length(40, 10), result.element_patterns(50).gain]
    found += [line.impedance for line in result.port_lines if line]
    if isinstance(result, hs.Solution):
        found += [result.near_field((0.4, 0.3, 0.7)).e, result.power.air, result.power.loss]
    return found


def assert_alike(found, right, rtol=1e-7):
    for own, value in zip(found, right, strict=True):
        np.testing.assert_allclose(own, value, rtol=0, atol=rtol * np.abs(value).max() + 1e-300)


@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.parametrize("name", KINDS)
def test_a_loaded_result_answers_as_the_first_did(name, seed, again, never_solving):
    model = KINDS[name](np.random.default_rng(seed).uniform)
    first = hs.sweep(*model, BAND[::-1], refine=0.6, z0=75) if seed else hs.solve(*model, F0)
    right, loaded = readings(first), again(first)
    anew = hs.solve(loaded.antenna, loaded.medium, F0, mesh=loaded.mesh)
    assert_alike([anew.z], [first.solution(6).z if seed else first.z], 1e-5)
    never_solving()
    assert_alike(readings(loaded), right)
    assert (loaded.warnings, repr(loaded)) == (first.warnings, repr(first))
    assert_alike(readings(again(loaded)), right)


@pytest.mark.parametrize("name", sorted(KINDS.keys() - {"functions"}))
def test_a_loaded_model_solves_as_the_first_did(name, again):
    model = KINDS[name](np.random.default_rng(2).uniform)
    found, right = (hs.solve(*each, F0, refine=0.6).z for each in (map(again, model), model))
    np.testing.assert_array_equal(found, right)
    assert again(model[1]) == model[1]


def test_lenses_materials_and_sinuous_ports_are_kept(again):
    coats = [(0.1, 3.4), (0.2, hs.Material(2, loss_tangent=0.01))]
    for thing in (hs.Lens(5, 2, coatings=coats, offset=(1, 0)), hs.Material.named("sea water")):
        assert again(thing) == thing
    sinuous = hs.shapes.sinuous(1, 4)
    assert again(sinuous).as_slots().ports == sinuous.as_slots().ports


def test_other_sources_are_kept(again):
    pair = dipole(0.45, 0.2) + dipole(0.4, 0.5)
    first = hs.sweep(pair, hs.FreeSpace(), BAND).driven(lambda f: [1, 1j * f / F0], [50, np.inf])
    assert_alike([again(first).far_field(30).e_theta], [first.far_field(30).e_theta])


def test_a_function_is_refused_in_a_model_and_holds_only_its_band_in_a_result(again, tmp_path):
    antenna, medium = KINDS["functions"](np.random.default_rng(0).uniform)
    for thing, words in ((antenna, "sheet impedance of sheet 0"), (medium, "the medium")):
        with pytest.raises(hs.ModelError, match=f"{words} is a function of your own"):
            again(thing)
    assert not list(tmp_path.iterdir())
    loaded = again(hs.solve(antenna, medium, F0))
    with pytest.raises(hs.ModelError, match="saved only from"):
        hs.solve(loaded.antenna, loaded.medium, 1.1 * F0)


def test_what_is_none_of_those_is_refused(again):
    with pytest.raises(hs.ModelError, match="not a str"):
        again("antenna")


@pytest.mark.parametrize("name", sorted(json.loads((KEPT / "values.json").read_text())))
def test_results_of_version_1_open(name, never_solving):
    never_solving()
    result, right = hs.load(KEPT / name), json.loads((KEPT / "values.json").read_text())[name]
    found = np.ravel(result.z)[0].real, np.ravel(result.far_field(40, 30).gain)[0]
    assert found == pytest.approx(right, rel=1e-4)


def test_models_of_version_1_open():
    antenna, medium, material, lens = (
        hs.load(KEPT / f"{name}.hs") for name in ("antenna", "medium", "material", "lens")
    )
    assert (len(antenna.wires), len(antenna.ports)) == (2, 3)
    assert medium == hs.Layers([(0, hs.Material(4, 0.01)), (-1, hs.PerfectGround())])
    assert material == hs.Material.debye(4.9, [(75.2, 9.231e-12)])
    assert lens == hs.Lens(5e-3, 2e-3, coatings=[(1e-4, 3.4)])


@pytest.mark.parametrize("name", ["wires_sweep.hs", "sheets_solution.hs"])
def test_the_command_shows_a_saved_result(name, tmp_path, capsys):
    result = hs.load(KEPT / name)
    touchstone, page = tmp_path / f"a.s{len(result.antenna.ports)}p", tmp_path / "a.html"
    assert not main(["run", str(KEPT / name), "--touchstone", str(touchstone), "--plot", str(page)])
    assert "impedance of port 0" in capsys.readouterr().out
    assert "# Hz S RI R 50" in touchstone.read_text("utf-8")
    assert "<html" in page.read_text("utf-8")
    assert not main(["run", str(KEPT / name), "--json"])
    first = json.loads(capsys.readouterr().out)["runs"][0]["sources"][0]
    assert complex(*first["impedance"]) == np.ravel(result.impedances)[0]
    assert main(["run", str(KEPT / name), "--refine", "2"])
    assert main(["run", str(KEPT / "lens.hs")])


def test_another_program_can_read_the_currents_as_the_manual_says(tmp_path):
    antenna = dipole(0.4, 0.2)
    antenna.add_sheet([(-0.2, -0.03), (0.2, -0.03), (0.2, 0.03), (-0.2, 0.03)])
    hs.save(tmp_path / "kept.zip", solution := hs.solve(antenna, hs.FreeSpace(), F0))
    archive = np.load(tmp_path / "kept.zip")
    kept = json.loads(
        archive["halfspace.json"], object_hook=lambda x: archive[x["array"]] if "array" in x else x
    )
    corners = kept["mesh"]["vertices"][kept["mesh"]["triangles"]]
    on_sheet, on_wire = np.split(kept["currents"][0], [3 * len(corners)])
    arms = corners.mean(axis=1, keepdims=True) - corners
    areas = 1.5 * np.linalg.norm(np.cross(arms[:, 0], arms[:, 1]), axis=1, keepdims=True)
    density = np.einsum("ti,tix->tx", on_sheet.reshape(-1, 3), arms) / (2 * areas)
    assert density == pytest.approx(solution.surface_current().current, abs=1e-9)
    assert on_wire[::2] == pytest.approx(solution.current(0, kept["mesh"]["nodes"][:-1]).current)
    archive.close()


def test_a_solution_keeps_what_its_functions_gave_when_it_was_solved(again):
    values, antenna = {"ohms": 10, "eps": 2}, dipole(0.4)
    antenna.add_load((0.1, 0, 0), lambda f: values["ohms"])
    solution = hs.solve(antenna, hs.HalfSpace(lambda f: values["eps"]), F0)
    values.update(ohms=900, eps=12)
    loaded = again(solution)
    assert loaded.power.loss == pytest.approx(solution.power.loss)
    assert loaded.far_field(180).gain == pytest.approx(solution.far_field(180).gain)
    assert loaded.medium.material.permittivity(F0) == pytest.approx(2)


@pytest.mark.parametrize("card", ["1 1 3 3 5e3 8e-8 3e-12", "2 1 0 0 50 1e-7 0", "4 1 3 3 5 -9"])
def test_a_decks_loads_are_kept_as_they_are(card, again):
    lines = "GW 1 9 -.24 0 0 .24 0 0 .001", "GE 0", f"LD {card}", "EX 0 1 5 0 1 0"
    antenna = hs.nec.read(text="\n".join(lines)).antenna
    first, second = (hs.solve(x, hs.FreeSpace(), 311e6) for x in (antenna, again(antenna)))
    assert second.impedance == pytest.approx(first.impedance, rel=1e-12)


def test_a_function_that_its_values_cannot_follow_warns_between_them(again):
    antenna, trap = dipole(0.4), hs.ParallelRLC(resistance=5e3, inductance=5e-8, capacitance=5e-12)
    antenna.add_load((0.1, 0, 0), lambda f: trap(f))
    loaded = again(hs.sweep(antenna, hs.FreeSpace(), np.linspace(2e8, 5e8, 5)))
    with pytest.warns(hs.ModelWarning, match="changes too quickly"):
        hs.solve(loaded.antenna, loaded.medium, 320e6, mesh=loaded.mesh)
