"""Which copy of the kernels is running. Meson copies each module that says `dispatched`."""

cdef extern from "simd.h":
    const char* HS_INSTRUCTIONS

INSTRUCTIONS = HS_INSTRUCTIONS.decode()
