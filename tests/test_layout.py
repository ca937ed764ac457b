"""Rules of the package's shape that the linters do not hold."""

import ast
import subprocess
import sys
from collections import Counter

from models import ROOT

SOURCES = sorted((ROOT / "halfspace").rglob("*.py"))


def test_no_folder_is_crowded():
    assert max(Counter(path.parent for path in SOURCES).values()) <= 18


def test_no_two_classes_share_a_name():
    trees = (ast.parse(path.read_text("utf-8")) for path in SOURCES)
    names = Counter(n.name for tree in trees for n in tree.body if isinstance(n, ast.ClassDef))
    assert not [name for name, count in names.items() if count > 1 and name[0] != "_"]


def test_few_places_reach_into_another_object():
    assert sum(path.read_text("utf-8").count("noqa: SLF001") for path in SOURCES) <= 10


def test_decks_drawings_plots_and_the_mesher_of_sheets_load_when_first_used(tmp_path):
    script = """
import sys, halfspace as hs
late = "halfspace.nec", "halfspace.drawings", "halfspace.plot", "halfspace._mesh.sheets.arrange"
hs.solve(hs.shapes.dipole(0.47, radius=1e-3), hs.HalfSpace(4), 3e8)
assert not {*late, "shapely", "matplotlib"} & sys.modules.keys()
assert {"nec", "drawings", "plot"} <= {*dir(hs)}
hs.nec.run, hs.drawings.read, hs.plot.page
hs.Mesh(hs.shapes.solid_bow_tie(0.1), hs.FreeSpace(), 3e8)
assert {*late} <= sys.modules.keys()
"""
    subprocess.run([sys.executable, "-c", script], check=True, cwd=tmp_path)
