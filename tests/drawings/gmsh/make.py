"""Have Gmsh write one model in each of its formats: pip install gmsh, and run this file.

A plate of area 2 is in "metal". One of area 1 is in "feed" and, turned over, in "metal". A
quadrangle of area 0.5 is in no group, and a cube's six faces of area 0.25 are in group 7.
"""

from pathlib import Path

import gmsh

# Each file's options, beside Gmsh's defaults.
FILES = {
    "2.2": {"MshFileVersion": 2.2},
    "2.2-binary-second-order": {"MshFileVersion": 2.2, "Binary": 1, "ElementOrder": 2},
    "2.2-parametric": {"MshFileVersion": 2.2, "SaveParametric": 1},
    "2.2-binary-parametric": {"MshFileVersion": 2.2, "Binary": 1, "SaveParametric": 1},
    "4.0-all-parametric": {"MshFileVersion": 4.0, "SaveAll": 1, "SaveParametric": 1},
    "4.1-all-parametric": {"SaveAll": 1, "SaveParametric": 1},
    "4.1-binary-all-parametric": {"Binary": 1, "SaveAll": 1, "SaveParametric": 1},
    "4.1-all-partitioned": {"SaveAll": 1, "NbPartitions": 3},
    "4.1-binary-partitioned": {"Binary": 1, "NbPartitions": 3},
}

for name, options in FILES.items():
    gmsh.initialize()
    shapes = gmsh.model.occ
    for x, width in ((0, 2), (2, 1), (4, 0.5)):
        shapes.addRectangle(x, 0, 0, width, 1)
    shapes.addBox(6, 0, 0, 0.5, 0.5, 0.5)
    shapes.synchronize()
    gmsh.model.addPhysicalGroup(2, [2], 1, "feed")
    gmsh.model.addPhysicalGroup(2, [1, -2], 2, "metal")
    gmsh.model.addPhysicalGroup(2, range(4, 10), 7)
    gmsh.model.addPhysicalGroup(3, [1], 1, "inside")
    gmsh.model.mesh.setRecombine(2, 3)
    for option, value in (options | {"MeshSizeMin": 1}).items():
        gmsh.option.setNumber(f"Mesh.{option}", value)
    gmsh.model.mesh.generate(3)
    if "NbPartitions" in options:
        gmsh.model.mesh.partition(options["NbPartitions"])
    gmsh.write(str(Path(__file__).with_name(f"{name}.msh")))
    gmsh.finalize()
