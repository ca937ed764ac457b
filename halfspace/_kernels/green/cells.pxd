from cpython.pythread cimport PyThread_type_lock

from halfspace._kernels.simd.lanes cimport lanes
from halfspace._kernels.green.sommerfeld cimport MOST_SAMPLES
from halfspace._kernels.green.spectrum cimport Integrals

cdef enum:
    # The terms of a polynomial of degree five in two variables.
    PLANE_TERMS = 21

cdef enum:
    UNTOUCHED, SPLIT, LEAF, FAILED

cpdef enum Failure:
    NONE, OUT_OF_MEMORY, TOO_FAR, NOT_SMOOTH

# A box in coordinates that run from 0 to 1 across the table. It is split, a leaf or untouched.
cdef struct Cell:
    int state
    int axis
    lanes* coefficients
    double centre[3]
    double scale[3]
    bint spans_a_bin
    Cell* halves[2]
    # The terms kept: planes in depth, rows of each in height, and powers of ρ in each row.
    int planes
    unsigned char rows[MOST_SAMPLES]
    unsigned char powers[MOST_SAMPLES][MOST_SAMPLES]

cdef struct Tree:
    Integrals integrals
    # That of the imaginary parts, and its share of that of the real ones.
    double rtol, strictness
    # How many of the family's three integrals must meet the tolerance.
    int wanted
    bint integrate_every_point
    # Only ρ varies; and, for a paired line, only U and V are wanted, so a vector holds two terms.
    bint is_line, is_paired
    # Where ρ and one more axis vary, and lookups will be many, that axis; otherwise 0.
    int plane_axis
    # Whether the direct and image waves are included, for two levels this far apart.
    bint with_waves
    double rise
    double low[3]
    double width[3]
    double inverse_width[3]
    int bins[3]
    Cell* root
    # For each bin, the smallest known cell that holds all of it.
    Cell** entries
    PyThread_type_lock lock
    size_t size
    int failure

cdef void build(Tree* tree, Cell* cell) noexcept nogil
cdef void fell(Cell* cell) noexcept nogil
