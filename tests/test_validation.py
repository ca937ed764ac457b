"""The validation scripts' machinery: a miss must show, and a user's points must be read rightly."""

import importlib
import math
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import halfspace as hs

VALIDATION = Path(__file__).resolve().parents[1] / "validation"


@pytest.fixture
def script(monkeypatch):
    monkeypatch.syspath_prepend(VALIDATION)
    return importlib.import_module


@pytest.mark.parametrize(("value", "status"), [(101.9, 0), (100 + 2.1j, 1), (math.nan, 1)])
def test_a_check_prints_its_source_and_sets_the_status(script, tmp_path, capsys, value, status):
    def part(ledger):
        ledger.check("Z", value, 100, "a book", relative=0.01, absolute=1)
        ledger.show("far off, but not judged", 1, 100, "a book")

    assert script("harness").conduct(tmp_path, part) == status
    verdict, name, *_, first, second = capsys.readouterr().out.splitlines()[0].split()
    assert (verdict, name, first, second) == ("MISS" if status else "ok", "Z", "a", "book")


def test_a_script_exits_with_1_when_one_reference_is_moved(tmp_path):
    copy = shutil.copytree(VALIDATION, tmp_path / "validation", copy_function=shutil.copyfile)
    cases = copy / "reference" / "wires.json"
    first, second = cases.read_text().splitlines()[1:3]
    cases.write_text(f"[{first.replace('69.907', '75')}{second.rstrip(',')}]")
    line = [sys.executable, copy / "wires.py", "--output", tmp_path / "plots"]
    done = subprocess.run(line, capture_output=True, check=False)
    assert done.returncode == 1, done.stderr
    misses = done.stdout.split(b"checks passed")[1].strip().splitlines()
    assert len(misses) == 3
    assert all(miss.startswith(b"MISS interface dipole, eps_r 1: Z") for miss in misses)
    assert 0 < (tmp_path / "plots" / "wires.png").stat().st_size < 150_000


def test_run_all_leaves_no_script_out(script):
    others = {"run_all", "harness", "overlay", "population_kinds", "sheet_kinds", "sweep_kinds"}
    others |= {"drawings_patch", "drawings_random"}
    files = {path.stem for path in VALIDATION.glob("*.py") if not path.stem.startswith("deck")}
    assert {module.__name__ for module in script("run_all").SCRIPTS} == files - others


def test_the_quick_scripts_pass(script, tmp_path):
    parts = script("laws").run, script("kernels").extraction, script("ground").nec4
    assert script("harness").conduct(tmp_path, *parts) == 0


def test_bisection_tells_a_jump_from_a_slope(script):
    largest_jump = script("sinking_dipole").largest_jump
    assert largest_jump(lambda x: 1 + x, 0, 1) < 1e-3
    assert largest_jump(lambda x: 1 + 0.01 * x + 0.1 * (x > 0.3), 0, 1) > 0.09


@pytest.mark.skipif(not shutil.which("nec2c"), reason="needs nec2c")
def test_nec2c_is_given_the_same_dipole(script):
    sinking = script("sinking_dipole")
    theirs = sinking.nec2c_impedance(hs.HalfSpace(4), 0.01)
    assert theirs == pytest.approx(sinking.impedance(hs.HalfSpace(4), 0.01), rel=0.03)


@pytest.mark.parametrize(
    "data",
    [
        b"resistance_ohm,reactance_ohm\n33.5,-11\n109,93.9\n",
        "Bench 2\r\n\r\nReactance (Ω);Resistance (Ω)\r\n−11;33,5\r\n;\r\n93,9;109".encode("utf-16"),
        b'\xef\xbb\xbfL\tresistance\treactance\r# \xb5m\r1\t"33.5"\t-1.1e1\r2\t109\t93.9\r',
    ],
)
def test_an_overlay_is_read_however_it_was_saved(script, tmp_path, data):
    (tmp_path / "points.csv").write_bytes(data)
    read = script("overlay").read(tmp_path / "points.csv")
    assert (read.kind, read.points) == ("impedance", [(33.5, -11), (109, 93.9)])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("1,2\n3,4", "no header"),
        ("angle_deg,power", "no points"),
        ("angle_deg,power\n10,nan", "line 2 has 'nan'"),
        ("angle_deg,power\n#DIV/0!,1\n10,1", "line 2 has '#DIV/0!'"),
        ("n,angle_deg,power\n1,10,1\nTotal,10,1", "line 3 sums up"),
        ("angle_deg,power\n10,-3", "not in dB"),
        ("angle_deg,power_db\n10,0", "'db'"),
        ("angle_deg,power\n10,0,5", "decimal commas"),
        ("resistance;reactance\n1,234;5", "thousands"),
    ],
)
def test_a_doubtful_overlay_is_refused_before_any_work(script, tmp_path, capsys, text, words):
    (tmp_path / "points.csv").write_text(text)
    with pytest.raises(SystemExit, match="2"):
        script("bow_tie").main(
            ["--overlay", str(tmp_path / "points.csv"), "--output", str(tmp_path)]
        )
    assert words in capsys.readouterr().err
