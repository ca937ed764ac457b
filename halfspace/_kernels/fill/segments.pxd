from halfspace._kernels.fill.sinusoids cimport Segment, Shapes
from halfspace._kernels.fill.term cimport Term
from halfspace._kernels.simd.lanes cimport clanes, lanes

cdef enum:
    # Nodes in all the Gauss rules, of orders 2 to 8.
    ALL_NODES = 35

# Eight segments.
cdef struct Block:
    lanes start[3]
    lanes step[3]
    lanes tangent[3]
    lanes length, radius, k
    double longest

cdef struct Wires:
    int blocks
    const Segment* segments
    Block* block
    # By order, then block, then node.
    Shapes* shapes

# One element's overlaps with the blocks from `first` to before `last`, of which only the seats
# before `limit` count. They go to out[test function × stride + block × functions + function].
cdef struct Row:
    const Term* terms
    int count, seat, first, last, limit
    clanes* out
    Py_ssize_t stride

cdef void prepare_wires(Wires* wires) noexcept nogil
cdef void segment_with_segments(const Wires* tests, const Wires* sources,
                                const Row* row) noexcept nogil
