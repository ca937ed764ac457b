"""Gerber (RS-274X and X2), after Ucamco's Gerber Layer Format Specification.

gerbonara is not used. Its last release for Python 3.11 drops step-and-repeat, lacks block
apertures and their transformations, and misplaces or fails on several macro primitives.
"""

from .plotter import read

__all__ = ["read"]
