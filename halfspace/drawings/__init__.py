"""Users' drawings as sheets: outlines from GDSII, DXF and Gerber, surfaces from STL and Gmsh."""

from ._read import read

__all__ = ["read"]
