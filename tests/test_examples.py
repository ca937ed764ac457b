import re
import runpy

import pytest
from models import ROOT

pytestmark = pytest.mark.filterwarnings("error::halfspace.ModelWarning")


def run(name):
    return runpy.run_path(str(ROOT / "examples" / name))


def test_every_example_has_a_test():
    tested = re.findall(r'run\("(\w+\.py)"\)', (ROOT / "tests" / "test_examples.py").read_text())
    assert sorted(tested) == sorted(path.name for path in (ROOT / "examples").glob("*.py"))


def test_the_detector_takes_one_hand_from_the_lens():
    names = run("spiral_detector.py")
    assert names["strong"] > 100 * names["weak"]
    assert names["solution"].check().ok


def test_the_radar_echo_comes_when_a_ray_would():
    names = run("ground_radar.py")
    arrival = names["times"][names["echo"].argmax()]
    assert arrival == pytest.approx(names["path"] * 3 / 3e8, rel=0.2)


def test_more_radials_lose_less():
    efficiency = [solution.power.efficiency for solution in run("buried_radials.py")["solutions"]]
    assert efficiency == sorted(efficiency)


def test_the_optimiser_finds_a_match():
    names = run("tune_with_scipy.py")
    assert names["impedance"](*names["best"].x) == pytest.approx(50, abs=0.1)
