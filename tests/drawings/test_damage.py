"""A quick part of validation/drawings_damaged.py."""

import importlib

import pytest
from models import ROOT

for library in ("gdstk", "ezdxf", "meshio"):
    pytest.importorskip(library)


@pytest.mark.parametrize("suffix", ["gds", "dxf", "gbr", "stl", "msh"])
def test_a_damaged_file_gives_a_result_or_a_model_error(suffix, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "validation")
    trials = importlib.import_module("drawings_damaged").trials(suffix, range(120), tmp_path)
    assert {outcome for outcome, _ in trials} == {"read", "refused"}
