"""A quick part of validation/drawings_damaged.py."""

import importlib
import sys

import pytest
from models import ROOT

for library in ("gdstk", "ezdxf", "meshio"):
    pytest.importorskip(library)


@pytest.mark.parametrize("suffix", ["gds", "dxf", "gbr", "stl", "msh"])
def test_a_damaged_file_gives_a_result_or_a_model_error(suffix, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "validation")
    trials = importlib.import_module("drawings_damaged").trials(suffix, range(120), tmp_path)
    assert {outcome for outcome, _ in trials} == {"read", "refused"}


@pytest.mark.parametrize(
    ("script", "library"), [("drawings", "klayout"), ("drawings_damaged", "meshio")]
)
def test_a_validation_that_lacks_a_library_misses(script, library, tmp_path, monkeypatch, capsys):
    monkeypatch.syspath_prepend(ROOT / "validation")
    monkeypatch.setitem(sys.modules, library, None)
    monkeypatch.setattr("drawings.patch", lambda ledger: None)
    run = importlib.import_module(script).run
    assert importlib.import_module("harness").conduct(tmp_path, run) == 1
    assert f"{library} not installed" in capsys.readouterr().out
