"""Plots, drawn with matplotlib, which the `plot` extra installs.

Each function draws on `ax`, or on a new pyplot figure, and returns the axes that it drew on.
"""

from ._band import impedance, smith
from ._current import current
from ._far_field import axial_ratio, pattern
from ._geometry import geometry
from ._near_field import field_map

__all__ = ["axial_ratio", "current", "field_map", "geometry", "impedance", "pattern", "smith"]
