import re
import runpy
from pathlib import Path

import numpy as np
import pytest
from models import ROOT

pytestmark = pytest.mark.filterwarnings("error::halfspace.ModelWarning")


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pytest.importorskip("matplotlib").use("Agg")
    yield
    pytest.importorskip("matplotlib.pyplot").close("all")


def run(name):
    return runpy.run_path(str(ROOT / "examples" / name))


def test_every_example_has_a_test():
    tested = re.findall(r'run\("(\w+\.py)"\)', Path(__file__).read_text("utf-8"))
    # The slow ones are run there.
    tested += re.findall(r'"(\w+\.py)"', (ROOT / "validation" / "bodies.py").read_text("utf-8"))
    assert sorted(tested) == sorted(path.name for path in (ROOT / "examples").glob("*.py"))


def test_the_detector_takes_one_hand_from_the_lens():
    names = run("spiral_detector.py")
    assert names["strong"] > 100 * names["weak"]
    assert names["solution"].check().ok
    on_axis = names["solution"].far_field(180).gain_dbi
    assert names["axis"].gain_dbi[30] == pytest.approx(on_axis, abs=0.15)


def test_the_radar_draws_the_cables_hyperbola(tmp_path):
    names = run("ground_radar.py")
    arrivals = np.array([echo.peak_times[1] for echo in names["echoes"]])
    paths = sum(np.hypot(names["DEPTH"], names["positions"] + side) for side in (-0.15, 0.15))
    below, above = (f * (names["soil"].permittivity(f) ** 0.5).real for f in (175e6, 185e6))
    # A ray at the soil's group velocity, and the same delay in the antennas at every position.
    assert arrivals - (above - below) / 10e6 * paths / 3e8 == pytest.approx(
        np.full(len(paths), 1.5e-9), abs=1e-9
    )
    assert (tmp_path / "ground_radar.png").exists()


def test_the_tile_points_where_it_is_steered(tmp_path):
    names = run("tile.py")
    assert names["cut"][names["beam"].gain[17].argmax()] == pytest.approx(30, abs=4)
    power = names["steered"].solution(17).power
    assert names["on_sky"][17] == pytest.approx(power.air / power.input, rel=0.005)
    assert (tmp_path / "tile.png").exists()


def test_the_inset_matches_the_patch():
    names = run("inset_patch.py")
    assert names["solution"].swr < 1.3
    assert names["solution"].frequency == pytest.approx(2.45e9, rel=0.01)


def test_the_filter_has_its_measured_corner(tmp_path):
    assert run("low_pass_filter.py")["corner"] == pytest.approx(5.55e9, rel=0.025)
    assert (tmp_path / "low_pass.html").exists()


def test_the_niobium_twin_slot_is_matched_and_lights_its_lens(tmp_path):
    names = run("twin_slot_detector.py")
    assert names["sweep"].swr[12] < 1.3
    assert names["beams"][12].budget.transmitted > 0.7
    assert (tmp_path / "twin_slot.html").exists()


def test_the_inverted_v_is_trimmed_to_resonance(tmp_path):
    names = run("inverted_v.py")
    assert abs(names["solution"].impedance.imag) < 2
    assert 20 < names["lobe"].takeoff_deg < 35
    assert (tmp_path / "inverted_v.html").exists()


@pytest.mark.parametrize(
    ("name", "lines"),
    [("inverted_v", 15), ("spiral_detector", 15), ("ground_radar", 15), ("tile", 20)],
)
def test_an_ordinary_job_is_short_and_needs_no_scipy(name, lines):
    text = (ROOT / "examples" / f"{name}.py").read_text("utf-8")
    assert len(text[text.index("# The job") :].splitlines()) <= lines
    assert "scipy" not in text


def test_more_radials_lose_less():
    efficiency = [solution.power.efficiency for solution in run("buried_radials.py")["solutions"]]
    assert efficiency == sorted(efficiency)


def test_the_optimiser_finds_a_match():
    names = run("tune_with_scipy.py")
    assert names["impedance"](*names["best"].x) == pytest.approx(50, abs=0.5)
    assert names["impedance"](*names["best"].x, refine=8) == pytest.approx(50, abs=0.1)


def test_the_patch_is_matched_and_loses_power_to_its_board():
    names = run("patch.py")
    assert names["solution"].frequency == pytest.approx(2.45e9, rel=0.01)
    assert names["solution"].swr < 1.3
    assert 0.75 < names["power"].efficiency < 0.9


def test_the_water_table_ripples_the_gain_at_its_echos_period():
    names = run("blade_dipole.py")
    assert names["period"] == pytest.approx(3e8 / (2 * names["DEPTH"] * 3.5**0.5), rel=0.1)
