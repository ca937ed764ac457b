"""Cutting arranged sheets into triangles."""
