"""Finite dielectrics: where they lie, and the currents on their skins."""
