"""The command's top level, and the three ready-made shapes."""

import argparse
import os
import re
import subprocess
import sys
import warnings

import pytest
import skrf
from models import interrupted, reference

import halfspace as hs
from halfspace._cli import main, shape
from halfspace._cli.units import Length, parse_frequency, parse_length

PYTHON = [sys.executable, "-P"]


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(line):
        status = main(line.split())
        return status, *capsys.readouterr()

    return run


def impedance(table):
    real, sign, imaginary = re.search(r"impedance +(\S+) ([+-]) j(\S+) ohm", table).groups()
    return complex(float(real), float(sign + imaginary))


@pytest.mark.parametrize(
    ("text", "hertz"),
    [("14.2MHz", 14.2e6), ("300 GHz", 3e11), ("3e8", 3e8), (" .5thz ", 5e11), ("1e3kHz", 1e6)],
)
def test_frequencies(text, hertz):
    assert parse_frequency(text) == hertz


@pytest.mark.parametrize("text", ["", "MHz", "0", "-1GHz", "nan", "1e999", "14,2MHz", "3 m", "1_0"])
def test_bad_frequencies(text):
    with pytest.raises(argparse.ArgumentTypeError, match=re.escape(repr(text))):
        parse_frequency(text)


def test_lengths():
    assert parse_length("0.3") == Length(0.3)
    assert parse_length("-5cm").metres(7) == pytest.approx(-0.05)
    assert parse_length("33 ft").metres(7) == pytest.approx(10.0584)
    with pytest.raises(argparse.ArgumentTypeError, match="wavelengths"):
        parse_length("3 Mm")


def test_the_spiral_is_the_papers(command):
    status, table, errors = command("spiral")
    assert (status, errors) == (0, "")
    assert impedance(table) == pytest.approx(108.8 + 0.9j, rel=0.04)
    assert re.search(r"guided wavelength +0\.\d+ lambda0.*\n +0\.381 lambda0", table)
    assert table.isascii()


def test_the_bow_tie_is_the_librarys(command):
    status, table, _ = command("bow-tie --half-length 0.15 --flare-deg 45 --eps-r 3")
    expected = hs.solve(hs.shapes.bow_tie(0.15, flare_deg=45), hs.HalfSpace(3), 299_792_458)
    assert status == 0
    assert impedance(table) == pytest.approx(expected.impedance, abs=0.02)


def test_the_solid_bow_tie_is_the_librarys(command):
    status, table, errors = command("bow-tie --solid --half-length 0.15 --gap 0.01 --refine 1")
    plate = hs.shapes.solid_bow_tie(0.15, feed_length=0.01)
    expected = hs.solve(plate, hs.HalfSpace(4), 299_792_458, refine=1)
    assert (status, errors) == (0, "")
    assert table.startswith("A solid bow-tie")
    assert impedance(table) == pytest.approx(expected.impedance, rel=2e-3)


def test_the_mesh_follows_its_tolerance(command):
    tables = [command(f"dipole --radius 0.002 --mesh-rtol {rtol}")[1] for rtol in (0.02, 0.0005)]
    coarse, fine = (int(re.search(r"unknowns +(\d+)", table)[1]) for table in tables)
    assert fine > coarse
    assert float(re.search(r"mesh error +about ([\d.]+)%", tables[1])[1]) <= 0.05


def figure(name, table):
    return float(re.search(rf"^{name} +(-?[\d.]+)", table, re.M)[1])


def test_the_lens_needs_no_argument(command):
    status, table, errors = command("lens")
    assert (status, errors) == (0, "")
    assert table.startswith("A twin slot on a lens")
    assert table.isascii()
    assert 70 < figure("aperture efficiency", table) < 90
    assert sum(map(float, re.findall(r"([\d.]+)% \w", table.split("\n\n")[-1]))) == pytest.approx(
        100, abs=0.3
    )


def test_the_lens_is_the_references(command, tmp_path):
    case = reference("lens.json")[7]
    status, table, errors = command(
        "lens --frequency 246GHz --diameter 13.7mm --extension 2.55mm --coating 165um:3.42 "
        "--plot a.png --pattern a.cut"
    )
    assert (status, errors) == (0, "")
    assert figure("gain", table) == pytest.approx(case["gain_dbi"][0][2], abs=0.3)
    assert figure("Gaussicity", table) == pytest.approx(100 * case["gaussicity"], abs=1.5)
    assert figure("power", table) == pytest.approx(100 * case["transmitted"], abs=1)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.cut", "a.png"]


@pytest.mark.parametrize("feed", ["spiral", "bow-tie", "dipole"])
def test_other_feeds_and_an_offset(command, feed):
    status, table, errors = command(f"lens --feed {feed} --coating matched --offset 0 -0.2")
    assert (status, errors) == (0, "")
    theta, phi = map(float, re.search(r"theta = (\S+) deg, phi = (\S+) deg", table).groups())
    assert theta == pytest.approx(175, abs=0.5)
    assert phi == pytest.approx(90, abs=3)


def test_frequency_scales_only_what_has_no_unit(command):
    assert impedance(command("dipole --frequency 7MHz")[1]) == impedance(command("dipole")[1])
    _, table, _ = command(
        "dipole --frequency 7MHz --length 20m --radius 1mm --gap 50cm --height -10cm --sigma 0.01 "
        "--eps-r 10 --refine 2"
    )
    buried = hs.shapes.dipole(20, radius=1e-3, gap=0.5).moved((0, 0, -0.1))
    expected = hs.solve(buried, hs.HalfSpace(10, 0.01), 7e6, refine=2)
    assert impedance(table) == pytest.approx(expected.impedance, abs=0.02)
    assert "no far field" in table


def test_a_sweep_with_its_files(command, tmp_path):
    status, table, errors = command(
        "dipole --sweep 250GHz 350GHz --points 3 --touchstone a.s1p --plot a.png --check"
    )
    assert (status, errors) == (0, "")
    assert skrf.Network(tmp_path / "a.s1p").z[1].item() == pytest.approx(impedance(table), rel=0.01)
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    assert "ok    power balance" in table


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("", "required"),
        ("dipole --eps-r -3", "eps_r must be from 1"),
        ("dipole --eps-r nan", "finite"),
        ("dipole --sigma -1", "gain"),
        ("dipole --length 0", "length must be greater than zero"),
        ("dipole --frequency 3parsecs", "14.2MHz"),
        ("dipole --points 1", "--points"),
        ("spiral --stop-rad 1", "stop_rad"),
        ("spiral --refine 1e6", "memory"),
        ("bow-tie --flare-deg 180", "flare_deg"),
        ("bow-tie --solid --radius 0.01", "no wires"),
        ("dipole --mesh-rtol 0", "mesh_rtol"),
        ("dipole --mesh-rtol 0.01 --refine 2", "not allowed with"),
        ("lens --diameter -1", "--diameter"),
        ("lens --diameter 13.7m --plot a.png", "in metres"),
        ("lens --extension round", "hyperhemispherical"),
        ("lens --coating 3.42", "165um:3.42"),
        ("lens --coating 1mm:0.5", "coating 0"),
        ("lens --offset 7 0", "offset"),
        ("lens --sigma 100", "not transparent"),
        ("lens --eps-r 1", "hardly bends"),
        ("lens --plot a.png --pattern a.txt", ".cut"),
        ("dipole --plot a.doc", ".png"),
        ("dipole --plot missing/a.png", "folder does not exist"),
        ("dipole --plot a.png --touchstone a.s2p", ".s1p"),
        ("dipole --plot a.png --touchstone a.png", "same file"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(command, tmp_path, line, words):
    status, table, errors = command(line)
    assert (status, table) == (2, "")
    assert words in errors
    assert not list(tmp_path.iterdir())


def test_a_missing_extra_is_named(command, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    monkeypatch.delitem(sys.modules, "halfspace._cli.figure", raising=False)
    assert command("dipole")[0] == 0
    status, _, errors = command("dipole --plot a.png")
    assert status == 2
    assert "pip install matplotlib" in errors


def test_a_warning_is_one_plain_line_and_fails_the_check(command):
    status, _, errors = command("dipole --height 0.0005 --sweep 290GHz 300GHz --points 2 --check")
    assert status == 1
    assert re.fullmatch(r"halfspace: warning: wire 0 is partly embedded.*\n", errors)


def test_control_codes_and_lack_of_memory_are_reported_plainly(command, monkeypatch):
    def execute(_):
        warnings.warn("a\x1b[2Jb\nc", hs.ModelWarning, stacklevel=1)
        raise MemoryError

    monkeypatch.setattr(shape, "execute", execute)
    status, _, errors = command("dipole")
    assert status == 2
    assert errors.startswith("halfspace: warning: a?[2Jb c\nhalfspace: error: out of memory")


def test_version(command):
    assert command("--version") == (0, f"halfspace {hs.__version__}\n", "")


@pytest.mark.parametrize("name", ["", "run", "spiral", "bow-tie", "dipole", "lens"])
def test_help_imports_no_extras(name):
    line = [*PYTHON, "-X", "importtime", "-m", "halfspace", *name.split(), "--help"]
    done = subprocess.run(line, capture_output=True, text=True, check=True)
    assert done.stdout.startswith("usage: halfspace")
    assert "halfspace._cli" in done.stderr
    assert not re.search(r"\b(matplotlib|plotly|shapely)\b", done.stderr)


def test_a_closed_pipe_is_quiet():
    reader, writer = os.pipe()
    os.close(reader)
    line = [*PYTHON, "-m", "halfspace", "dipole"]
    done = subprocess.run(line, stdout=writer, stderr=subprocess.PIPE, check=False)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


@pytest.mark.parametrize(
    "work", ["time.sleep(600)", "hashlib.pbkdf2_hmac('sha512', b'', b'', 2**31 - 1)"]
)
def test_ctrl_c_ends_python_and_compiled_work_alike(work):
    code = f"""
import hashlib
from halfspace._cli import main, shape
shape.execute = lambda _: (soon.start(), {work})
sys.exit(main(['dipole']))
"""
    assert interrupted(code) == (130, b"")


@pytest.mark.skipif(os.name != "posix", reason="closes a stream as a shell does")
def test_a_closed_standard_error_is_no_trouble(tmp_path):
    line = [sys.executable, "-m", "halfspace", "dipole"]
    done = subprocess.run(
        line, stdout=subprocess.PIPE, preexec_fn=lambda: os.close(2), check=False, cwd=tmp_path
    )
    assert (done.returncode, b"mpedance" in done.stdout) == (0, True)


def test_a_small_deck_runs_without_scipy(tmp_path):
    cards = "GW 1 11 -5 0 2 5 0 2 .001\nGE 1\nGN 2 0 0 0 13 .005\nEX 0 1 6 0 1\nFR 0 1 0 0 14\nXQ"
    (tmp_path / "dipole.nec").write_text(cards)
    line = [sys.executable, "-X", "importtime", "-m", "halfspace", "run", "dipole.nec"]
    done = subprocess.run(line, capture_output=True, text=True, check=True, cwd=tmp_path)
    assert "numpy" in done.stderr
    assert "scipy" not in done.stderr
