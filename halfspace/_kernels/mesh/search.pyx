"""The mesher's inner searches: what is linked, whose boxes meet, and what is nearest."""

import numpy as np

from libc.math cimport sqrt

from halfspace._kernels.simd.lanes cimport larger, smaller


cdef inline Py_ssize_t root_of(Py_ssize_t* parent, Py_ssize_t node) noexcept nogil:
    while parent[node] != node:
        parent[node] = parent[parent[node]]
        node = parent[node]
    return node


def groups(Py_ssize_t count, const Py_ssize_t[:] first, const Py_ssize_t[:] second):
    """A label for each of `count` items, shared by linked ones, in order of appearance."""
    labels = np.arange(count, dtype=np.intp)
    cdef Py_ssize_t[::1] parent = labels
    cdef Py_ssize_t a, b, n, found = 0
    for n in range(first.shape[0]):
        a, b = root_of(&parent[0], first[n]), root_of(&parent[0], second[n])
        parent[max(a, b)] = min(a, b)
    # A parent comes before its children, and so has its label already.
    for n in range(count):
        if parent[n] == n:
            parent[n] = found
            found += 1
        else:
            parent[n] = parent[parent[n]]
    return labels


cdef void box_of(const double[:, :, :] shapes, Py_ssize_t n, double margin,
                 double* box) noexcept nogil:
    cdef Py_ssize_t axis, corner
    for axis in range(shapes.shape[2]):
        box[axis] = box[3 + axis] = shapes[n, 0, axis]
        for corner in range(1, shapes.shape[1]):
            box[axis] = smaller(box[axis], shapes[n, corner, axis])
            box[3 + axis] = larger(box[3 + axis], shapes[n, corner, axis])
        box[axis] -= margin
        box[3 + axis] += margin


def meeting_boxes(const double[:, :, :] first, const double[:, :, :] second,
                  const double[:] margins, const Py_ssize_t[::1] order):
    """i × len(second) + j for each pair of shapes whose boxes meet, in no order.

    The boxes of `second`, taken in an `order` that keeps neighbours together, are the leaves of a
    binary tree. Each of the first is widened by its margin.
    """
    cdef Py_ssize_t i, n, node, count = second.shape[0], leaves = 1, found = 0
    cdef int axis
    cdef double own[6]
    cdef bint meets
    while leaves < count:
        leaves *= 2
    boxes = np.zeros((2 * leaves, 6))
    boxes[leaves + count:] = np.inf, np.inf, np.inf, -np.inf, -np.inf, -np.inf
    cdef double[:, ::1] tree = boxes
    cdef Py_ssize_t[::1] pairs = np.empty(1024, np.intp)
    for n in range(count):
        box_of(second, order[n], 0, &tree[leaves + n, 0])
    for n in range(leaves - 1, 0, -1):
        for axis in range(3):
            tree[n, axis] = smaller(tree[2 * n, axis], tree[2 * n + 1, axis])
            tree[n, 3 + axis] = larger(tree[2 * n, 3 + axis], tree[2 * n + 1, 3 + axis])
    own[2] = own[5] = 0
    for i in range(first.shape[0] if count else 0):
        box_of(first, i, margins[i], own)
        node = 1
        while node:
            meets = node < leaves + count
            for axis in range(3):
                meets &= (own[axis] <= tree[node, 3 + axis]) & (own[3 + axis] >= tree[node, axis])
            if meets and node < leaves:
                node *= 2
                continue
            if meets:
                if found == pairs.shape[0]:
                    pairs = np.tile(pairs, 2)
                pairs[found] = i * count + order[node - leaves]
                found += 1
            while node & 1:
                node >>= 1
            node += node > 0
    return np.asarray(pairs)[:found]


cdef inline double dot(const double* a, const double* b) noexcept nogil:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


cdef inline void cross(const double* a, const double* b, double* out) noexcept nogil:
    cdef int i
    for i in range(3):
        out[i] = a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3]


def onto_triangles(const double[:, :] points, const double[:, :, :] corners):
    """For each point, the nearest point of its triangle."""
    feet = np.empty((points.shape[0], 3))
    cdef double[:, ::1] out = feet
    cdef double steps[3][3]
    cdef double arms[3][3]
    cdef double normal[3]
    cdef double turn[3]
    cdef double share, gap, least
    cdef bint inside
    cdef Py_ssize_t n
    cdef int i, side
    for n in range(points.shape[0]):
        for side in range(3):
            for i in range(3):
                steps[side][i] = corners[n, (side + 1) % 3, i] - corners[n, side, i]
                arms[side][i] = points[n, i] - corners[n, side, i]
        cross(steps[0], steps[1], normal)
        inside, least = True, 1e300
        for side in range(3):
            cross(steps[side], arms[side], turn)
            inside &= dot(turn, normal) > 0
            share = dot(arms[side], steps[side]) / larger(dot(steps[side], steps[side]), 1e-300)
            share = smaller(larger(share, 0), 1)
            for i in range(3):
                turn[i] = arms[side][i] - share * steps[side][i]
            gap = sqrt(dot(turn, turn))
            if gap < least:
                least = gap
                for i in range(3):
                    out[n, i] = corners[n, side, i] + share * steps[side][i]
        for i in range(3 if inside else 0):
            out[n, i] = points[n, i] - dot(arms[0], normal) / dot(normal, normal) * normal[i]
    return feet


def curve_keys(const double[:, :] points):
    """Morton's, by which points that follow one another are mostly neighbours."""
    keys = np.zeros(points.shape[0], np.uint64)
    cdef unsigned long long[::1] out = keys.view(np.ulonglong)
    cdef unsigned long long cell
    cdef double low[3]
    cdef double size = 1e-300
    cdef Py_ssize_t n, axis
    for axis in range(points.shape[1] if points.shape[0] else 0):
        low[axis] = points[0, axis]
        for n in range(points.shape[0]):
            low[axis] = smaller(low[axis], points[n, axis])
        for n in range(points.shape[0]):
            size = larger(size, points[n, axis] - low[axis])
    for n in range(points.shape[0]):
        for axis in range(points.shape[1]):
            # Each step moves the bits further apart, until two zeros lie between neighbours.
            cell = <unsigned long long>((points[n, axis] - low[axis]) / size * 1048576)
            cell = (cell | cell << 32) & 0x1F00000000FFFFULL
            cell = (cell | cell << 16) & 0x1F0000FF0000FFULL
            cell = (cell | cell << 8) & 0x100F00F00F00F00FULL
            cell = (cell | cell << 4) & 0x10C30C30C30C30C3ULL
            out[n] |= ((cell | cell << 2) & 0x1249249249249249ULL) << axis
    return keys


cdef class Grown:
    """The least of some sizes, each grown by a share of the distance from its place."""

    # For each node of a binary tree: its box, and the least size in it.
    cdef double[:, ::1] tree
    cdef Py_ssize_t leaves
    cdef double growth

    def __cinit__(self, places, sizes, double growth):
        cdef Py_ssize_t node, count = len(places)
        cdef int axis
        cdef double a, b
        self.leaves, self.growth = 2, growth
        while self.leaves < count:
            self.leaves *= 2
        order, nodes = curve_keys(places).argsort(), np.zeros((2 * self.leaves, 7))
        nodes[:, :3] = nodes[:, 6] = np.inf
        nodes[:, 3:6] = -np.inf
        own = np.zeros((count, 3))
        own[:, :places.shape[1]] = places[order]
        nodes[self.leaves:self.leaves + count] = np.column_stack([own, own, sizes[order]])
        self.tree = nodes
        for node in range(self.leaves - 1, 0, -1):
            for axis in range(7):
                a, b = self.tree[2 * node, axis], self.tree[2 * node + 1, axis]
                self.tree[node, axis] = larger(a, b) if 3 <= axis < 6 else smaller(a, b)

    cdef double bound(self, Py_ssize_t node, const double* point) noexcept nogil:
        cdef double gap, square = 0
        cdef int axis
        for axis in range(3):
            gap = larger(larger(self.tree[node, axis] - point[axis],
                                point[axis] - self.tree[node, 3 + axis]), 0)
            square += gap * gap
        return self.tree[node, 6] + self.growth * sqrt(square)

    cdef double least(self, Py_ssize_t node, const double* point, double best) noexcept nogil:
        cdef double first = self.bound(2 * node, point), second = self.bound(2 * node + 1, point)
        cdef int side = second < first
        if 2 * node >= self.leaves:
            return smaller(best, smaller(first, second))
        if smaller(first, second) < best:
            best = self.least(2 * node + side, point, best)
        if larger(first, second) < best:
            best = self.least(2 * node + 1 - side, point, best)
        return best

    def at(self, const double[:, :] points, const double[:] limits):
        """But no more than the limits."""
        found = np.empty(points.shape[0])
        cdef double[::1] out = found
        cdef double point[3]
        cdef Py_ssize_t n, axis
        point[:] = [0, 0, 0]
        with nogil:
            for n in range(points.shape[0]):
                for axis in range(points.shape[1]):
                    point[axis] = points[n, axis]
                out[n] = self.least(1, point, limits[n])
        return found
