"""The basis functions on triangles, and their error."""
