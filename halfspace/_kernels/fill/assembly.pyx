"""The Galerkin fill: one test element against eight source elements at a time.

Elements sit in seats, triangles and then segments, group after group, with each group padded to
whole vectors. A basis function is a sum of its elements' own functions.

In a symmetric fill, seat p gives its overlaps with all seats up to p to the rows of its own basis
functions, which builds a matrix M with Z = M + Mᵀ. But for a joint's, an element of M gets two
additions at most, so their order cannot change it, and any number of threads gives one result.
"""

import numpy as np

from cpython.pythread cimport (
    WAIT_LOCK, PyThread_acquire_lock, PyThread_allocate_lock, PyThread_free_lock,
    PyThread_release_lock, PyThread_type_lock,
)

from halfspace._kernels.fill.near_triangles cimport Triangle
from halfspace._kernels.fill.segments cimport (
    ALL_NODES, Block, Row, Wires, prepare_wires, segment_with_segments,
)
from halfspace._kernels.fill.sinusoids cimport Segment, Shapes
from halfspace._kernels.fill.term cimport Terms
from halfspace._kernels.fill.triangles cimport (
    Facets, Sheets, prepare_sheets, segment_with_triangles, triangle_with_triangles,
)
from halfspace._kernels.simd.lanes cimport LANES, allocate, clanes, dispatched, release


cdef class Elements:
    """Elements in their seats, and basis functions on them.

    triangles[seat]     three vertices
    segments[seat]      start, tangent, length, radius and the sinusoids' wavenumber
    groups              each group's first block, and then the number of blocks
    first[unknown]      where its entries, of which it has two or more, begin in the next two
    pieces[entry]       3 × seat + which of the element's own functions
    weights[entry]      how much of that function
    """

    cdef Sheets sheets
    cdef Wires wires
    cdef const double[:, ::1] segments
    cdef const Py_ssize_t[::1] groups, first, pieces
    cdef const double[::1] weights
    cdef readonly int seats, unknowns
    # As a source: where each entry lies in a row of overlaps, and the unknowns with over two.
    cdef int[::1] places, long_unknowns
    # As a test: the entries that use each seat, their unknowns, and each unknown's range of seats.
    cdef int[::1] first_user, users, owner, lowest, highest

    def __cinit__(self, const double[:, ::1] triangles, const double[:, ::1] segments,
                  const Py_ssize_t[::1] groups, const Py_ssize_t[::1] first,
                  const Py_ssize_t[::1] pieces, const double[::1] weights):
        cdef size_t facets = triangles.shape[0] // LANES, blocks = segments.shape[0] // LANES
        self.segments, self.groups = segments, groups
        self.first, self.pieces, self.weights = first, pieces, weights
        self.seats, self.unknowns = (facets + blocks) * LANES, first.shape[0] - 1
        self.sheets.blocks, self.wires.blocks = facets, blocks
        self.sheets.triangles = <Triangle*>allocate(facets * LANES * sizeof(Triangle))
        self.sheets.block = <Facets*>allocate(facets * sizeof(Facets))
        self.wires.block = <Block*>allocate(blocks * sizeof(Block))
        self.wires.shapes = <Shapes*>allocate(blocks * ALL_NODES * sizeof(Shapes))
        if not (self.sheets.triangles and self.sheets.block and self.wires.block
                and self.wires.shapes):
            raise MemoryError
        self.places, self.users, self.owner = np.zeros((3, pieces.shape[0]), np.intc)
        self.lowest, self.highest = np.zeros((2, self.unknowns), np.intc)
        self.first_user = np.zeros(self.seats + 2, np.intc)
        self.long_unknowns = np.flatnonzero(np.diff(first) > 2).astype(np.intc)
        with nogil:
            if facets:
                prepare_sheets(&self.sheets, &triangles[0, 0])
            if blocks:
                self.wires.segments = <const Segment*>&segments[0, 0]
                prepare_wires(&self.wires)
            self.index()

    def __dealloc__(self):
        release(self.sheets.triangles)
        release(self.sheets.block)
        release(self.wires.block)
        release(self.wires.shapes)

    cdef int start_of(self, int block) noexcept nogil:
        """Where a block's vectors begin in a row of overlaps."""
        return 2 * block + min(block, self.sheets.blocks)

    cdef void index(self) noexcept nogil:
        cdef int n, entry, seat
        for n in range(self.unknowns):
            self.lowest[n] = self.seats
            for entry in range(self.first[n], self.first[n + 1]):
                seat = self.pieces[entry] // 3
                self.owner[entry] = n
                self.places[entry] = seat % LANES + 2 * LANES * (
                    self.start_of(seat // LANES) + self.pieces[entry] % 3)
                self.lowest[n] = min(self.lowest[n], seat)
                self.highest[n] = max(self.highest[n], seat)
                self.first_user[seat + 2] += self.weights[entry] != 0
        for seat in range(self.seats):
            self.first_user[seat + 2] += self.first_user[seat + 1]
        for entry in range(self.pieces.shape[0]):
            if self.weights[entry] != 0:
                seat = self.pieces[entry] // 3
                self.users[self.first_user[seat + 1]] = entry
                self.first_user[seat + 1] += 1


cdef dispatched add_pairs(const double* row, const int* places, const double* weights,
                          Py_ssize_t count, double ohms, double* out) noexcept nogil:
    """out += −j ohms × overlaps, for `count` unknowns that have two entries each."""
    cdef const double* first
    cdef const double* second
    cdef double a, b
    cdef Py_ssize_t n
    for n in range(count):
        first, second = row + places[2 * n], row + places[2 * n + 1]
        a, b = ohms * weights[2 * n], ohms * weights[2 * n + 1]
        out[2 * n] += a * first[LANES] + b * second[LANES]
        out[2 * n + 1] -= a * first[0] + b * second[0]


cdef class Fill:
    """matrix[test unknown, source unknown] being filled.

    `terms` has a list for each pair of groups, by test and then source. Triangles are never tested
    against segments, so a whole block that is not symmetric needs its transpose filled too.
    If `symmetric`, the sources are the tests, or their images in a mirror or after a half-turn.
    """

    cdef Elements tests, sources
    cdef Terms terms
    cdef double ohms
    cdef bint symmetric
    cdef double complex[:, ::1] matrix
    # For each seat, the number of source unknowns that it must be set against.
    cdef int[::1] reach
    cdef PyThread_type_lock lock

    def __cinit__(self, Elements tests not None, Elements sources not None, Terms terms not None,
                  double ohms, double complex[:, ::1] matrix, *, bint symmetric):
        cdef int n
        self.tests, self.sources, self.terms = tests, sources, terms
        self.ohms, self.matrix, self.symmetric = ohms, matrix, symmetric
        self.reach = np.full(tests.seats, 0 if symmetric else sources.unknowns, np.intc)
        if symmetric:
            for n in range(sources.unknowns):
                self.reach[sources.lowest[n]] = n + 1
            for n in range(1, tests.seats):
                self.reach[n] = max(self.reach[n], self.reach[n - 1])
        self.lock = PyThread_allocate_lock()
        if self.lock == NULL:
            raise MemoryError

    def __dealloc__(self):
        if self.lock != NULL:
            PyThread_free_lock(self.lock)

    cdef void overlaps_of(self, int p, clanes* out, Py_ssize_t stride) noexcept nogil:
        cdef int other, both, group = 0, groups = self.sources.groups.shape[0] - 1
        cdef int facets = self.sources.sheets.blocks
        cdef int segment = p - LANES * self.tests.sheets.blocks
        cdef Row row
        while self.tests.groups[group + 1] <= p // LANES:
            group += 1
        for other in range(group + 1 if self.symmetric else groups):
            both = group * groups + other
            row.terms = self.terms.terms + self.terms.first[both]
            row.count = self.terms.first[both + 1] - self.terms.first[both]
            row.limit = p + 1 if self.symmetric else self.sources.seats
            row.first = self.sources.groups[other]
            row.last = min(self.sources.groups[other + 1], (row.limit + LANES - 1) // LANES)
            row.out, row.stride = out, stride
            if row.first < facets and segment < 0:
                triangle_with_triangles(self.tests.sheets.triangles + p, &self.sources.sheets, &row)
            elif row.first < facets:
                segment_with_triangles(
                    self.tests.wires.segments + segment, &self.sources.sheets, &row)
            elif segment >= 0:
                row.seat, row.out = segment, out + 3 * facets
                row.first, row.last = row.first - facets, row.last - facets
                row.limit -= LANES * facets
                segment_with_segments(&self.tests.wires, &self.sources.wires, &row)

    cdef void trim(self, int p, clanes* out, Py_ssize_t stride) noexcept nogil:
        """Halve the seat's overlap with itself, and drop those after it in its block."""
        cdef int a, i, n, block = p // LANES
        cdef double* values
        for a in range(3):
            for n in range(2 * self.sources.start_of(block), 2 * self.sources.start_of(block + 1)):
                values = <double*>(out + a * stride) + n * LANES
                values[p % LANES] *= 0.5
                for i in range(p % LANES + 1, LANES):
                    values[i] = 0

    cdef void add_row(self, const double* row, int count, double ohms, double* out) noexcept nogil:
        cdef const int* places = &self.sources.places[0]
        cdef const double* weights = &self.sources.weights[0]
        cdef const Py_ssize_t* first = &self.sources.first[0]
        cdef int i, n, entry, done = 0
        for i in range(self.sources.long_unknowns.shape[0]):
            n = self.sources.long_unknowns[i]
            if n >= count:
                break
            add_pairs(row, places + first[done], weights + first[done], n - done, ohms,
                      out + 2 * done)
            for entry in range(first[n], first[n + 1]):
                out[2 * n] += ohms * weights[entry] * row[places[entry] + LANES]
                out[2 * n + 1] -= ohms * weights[entry] * row[places[entry]]
            done = n + 1
        add_pairs(row, places + first[done], weights + first[done], count - done, ohms,
                  out + 2 * done)

    def rows(self, int first, int last):
        """Do the seats from `first` to before `last`. Threads may do other ranges meanwhile."""
        cdef Elements tests = self.tests
        cdef Py_ssize_t stride = self.sources.start_of(self.sources.seats // LANES)
        cdef clanes* row = <clanes*>allocate(3 * stride * sizeof(clanes))
        cdef int p, use, entry, unknown
        cdef bint shared
        if row == NULL:
            raise MemoryError
        with nogil:
            for p in range(first, last):
                if tests.first_user[p] == tests.first_user[p + 1]:
                    continue
                self.overlaps_of(p, row, stride)
                if self.symmetric:
                    self.trim(p, row, stride)
                for use in range(tests.first_user[p], tests.first_user[p + 1]):
                    entry = tests.users[use]
                    unknown = tests.owner[entry]
                    shared = tests.lowest[unknown] < first or tests.highest[unknown] >= last
                    if shared:
                        PyThread_acquire_lock(self.lock, WAIT_LOCK)
                    self.add_row(<double*>(row + tests.pieces[entry] % 3 * stride), self.reach[p],
                                 self.ohms * tests.weights[entry],
                                 <double*>&self.matrix[unknown, 0])
                    if shared:
                        PyThread_release_lock(self.lock)
        release(row)

    def fold(self):
        """Leave Z = M + Mᵀ in the lower triangle, and zeros above it."""
        cdef Py_ssize_t m, n
        with nogil:
            for m in range(self.tests.unknowns):
                self.matrix[m, m] = 2 * self.matrix[m, m]
                for n in range(m + 1, self.reach[self.tests.highest[m]]):
                    self.matrix[n, m] = self.matrix[n, m] + self.matrix[m, n]
                    self.matrix[m, n] = 0
