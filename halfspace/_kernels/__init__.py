"""Compiled inner loops. Arrays in, arrays out, no GIL; their callers check the input."""
