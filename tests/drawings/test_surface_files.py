"""STL and Gmsh files. Those in gmsh/ are Gmsh's own, of the model in gmsh/make.py."""

import struct
from pathlib import Path

import numpy as np
import pytest
from drawn import area_of

import halfspace as hs

MESHES = sorted(Path(__file__).with_name("gmsh").glob("*.msh"))
A, B, C, D, MIDDLE = (0, 0, 0), (2, 0, 0), (2, 1, 0), (0, 1, 0), (1, 0.5, 0)
DART = """$MeshFormat
2.2 0 8
$EndMeshFormat
$Nodes
4
90 0 0 0
7 2 1 0
3 4 0 0
1000000000 2 3 0
$EndNodes
$Elements
1
1 3 2 -5 1 90 7 3 1000000000
$EndElements
"""


def area(path, **options):
    return area_of(*hs.drawings.read(path, unit=1.0, **options).sheets)


def as_text(facets):
    loops = ("".join("vertex {} {} {}\n".format(*point) for point in each) for each in facets)
    body = "".join(f"facet normal 0 0 0\nouter loop\n{loop}endloop\nendfacet\n" for loop in loops)
    return f"solid a vertex\n{body}endsolid a vertex\n".encode()


def as_binary(facets, count=None):
    body = b"".join(struct.pack("<12fH", 0, 0, 1, *np.ravel(each), 0) for each in facets)
    return b"solid plate".ljust(80) + struct.pack("<I", count or len(facets)) + body


@pytest.mark.parametrize("path", MESHES, ids=lambda path: path.stem)
def test_gmsh_groups_in_each_format(path):
    found = [area(path, layer=layer) for layer in (None, "metal", "feed", 7, [1, np.int64(2)])]
    assert found == pytest.approx([5 if "all" in path.stem else 4.5, 3, 1, 1.5, 3])
    with pytest.raises(
        hs.ModelError, match="no shapes on layer 'inside'; it has 'feed', 'metal', 7"
    ):
        area(path, layer="inside")


def test_gmsh_with_scattered_tags_and_a_dented_quadrangle(tmp_path):
    (path := tmp_path / "dart.msh").write_text(DART)
    assert area(path, layer=5) == pytest.approx(4)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("90 7 3", "90 8 3", "a node that it lacks"),
        ("$Elements\n1", "$Elements\n0", "more than it says"),
        ("$Elements\n1", "$Elements\n2", "less than it says"),
        ("3 4 0 0", "7 4 0 0", "two nodes have one tag"),
        ("2.2 0", "3.0 0", "version 2 or 4"),
        ("-5", "0", "no surfaces in physical groups"),
    ],
)
def test_gmsh_faults_are_named(tmp_path, old, new, words):
    (path := tmp_path / "dart.msh").write_text(DART.replace(old, new))
    with pytest.raises(hs.ModelError, match=words):
        area(path, layer=5)


@pytest.mark.parametrize("form", [as_text, as_binary])
@pytest.mark.parametrize("tail", [b"", b"\r\n", bytes(100)])
def test_stl_facets_that_add_nothing_are_dropped(tmp_path, form, tail):
    facets = [(A, B, C), (A, MIDDLE, D), (MIDDLE, C, D), (A, C, MIDDLE), (A, A, B), (C, B, A)]
    (path := tmp_path / "plate.stl").write_bytes(form(facets) + tail)
    assert area(path) == pytest.approx(2)


def test_stl_may_hold_several_solids(tmp_path):
    (path := tmp_path / "two.stl").write_bytes(as_text([(A, B, C)]) + as_text([(A, C, D)]).upper())
    assert area(path) == pytest.approx(2)


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (as_binary([(A, B, C), (A, C, D)], count=1), "more facets than the 1"),
        (as_binary([(A, B, C), (A, C, D)], count=3), "cut short"),
        (as_binary([(A, B, (np.nan, 0, 0))]), "not finite"),
        (as_text([(A, B, C, D)]), "three vertices"),
        (as_text([(A, B, ("1,5", 1, 0))]), "'1,5' for a number"),
    ],
)
def test_stl_faults_are_named(tmp_path, data, words):
    (path := tmp_path / "plate.stl").write_bytes(data)
    with pytest.raises(hs.ModelError, match=words):
        area(path)
