"""DXF drawings: from records to shapes, through blocks, to loops and the metal that they bound."""

from .blocks import read

__all__ = ["read"]
