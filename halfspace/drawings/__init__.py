"""Users' drawings as sheets: outlines from GDSII, DXF and Gerber, surfaces from STL and Gmsh.

Antennas are written as GDSII, DXF and STL.
"""

from ._read import read
from ._write import write

__all__ = ["read", "write"]
