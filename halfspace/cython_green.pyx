"""The Sommerfeld integrals for other Cython modules. The interface is in cython_green.pxd."""

cimport cython
from cpython.ref cimport Py_DECREF, Py_INCREF
from libc.math cimport NAN, fabs, hypot, isfinite

from halfspace._kernels.fill.term cimport Kernels, Points, Term, Terms, evaluate
from halfspace._kernels.green.cells cimport Tree
from halfspace._kernels.simd.lanes cimport dispatched, lane, lanes, larger, smaller, splat
from halfspace._kernels.green.sommerfeld cimport integrate_point
from halfspace._kernels.green.spectrum cimport POTENTIALS, Integrals, Integrand, of_half_space
from halfspace._kernels.green.table cimport Table, look_up

import numpy as np

from halfspace._green.kinds import terms_by_layer

cdef struct Range:
    double rho_max, z_min, z_max
    # By how many of the two points lie below the surface.
    Tree* trees[3]


@cython.final
@cython.internal
cdef class Owner:
    cdef Range range
    cdef list tables

    def __cinit__(self, double k0, double complex eps, double rho_max, double z_min, double z_max,
                  double rtol):
        cdef int below
        self.range.rho_max, self.range.z_min, self.range.z_max = rho_max, z_min, z_max
        self.tables = []
        for below in range(3):
            low = 0, (2 - below) * larger(z_min, 0), -below * smaller(z_max, 0)
            high = rho_max, (2 - below) * larger(z_max, 0), -below * smaller(z_min, 0)
            self.tables.append(Table(Integrand.in_half_space(k0, eps, POTENTIALS), rtol, low, high))
            self.range.trees[below] = &(<Table>self.tables[below]).tree


cdef inline bint is_valid(double k0, double complex eps, double rtol) noexcept nogil:
    return 1e-15 < k0 < 1e11 and 1 <= eps.real <= 1e6 and -1e16 <= eps.imag <= 0 and 0 < rtol < 1


cdef inline bint is_apart(double rho, double z, double z_source) noexcept nogil:
    return rho >= 0 and 1e-30 < rho + fabs(z) + fabs(z_source) < 1e13


cdef inline int fail(int code, double complex* out, int count=3) noexcept nogil:
    cdef int i
    for i in range(2 * count):
        (<double*>out)[i] = NAN
    return code


cdef int sommerfeld(double k0, double complex eps, double rho, double z, double z_source,
                    double rtol, double complex* out) noexcept nogil:
    cdef Integrals integrals = of_half_space(k0, eps, POTENTIALS)
    if not (is_valid(k0, eps, rtol) and is_apart(rho, z, z_source)):
        return fail(BAD_ARGUMENT, out)
    if rtol < 1e-12 or not integrate_point(
            &integrals, rho, larger(z, 0) + larger(z_source, 0),
            larger(-z, 0) + larger(-z_source, 0), rtol, out):
        return fail(TOLERANCE_NOT_MET, out)
    return 0


cdef table_t table_new(double k0, double complex eps, double rho_max, double z_min, double z_max,
                       double rtol) noexcept nogil:
    if not (is_valid(k0, eps, rtol) and rtol >= 1e-10 and rho_max >= 0 and z_min <= z_max
            and isfinite(rho_max + z_max - z_min)):
        return NULL
    with gil:
        try:
            owner = Owner(k0, eps, rho_max, z_min, z_max, rtol)
        except MemoryError:
            return NULL
        Py_INCREF(owner)
        return <table_t>owner


cdef int table_sommerfeld(table_t table, double rho, double z, double z_source,
                          double complex* out) noexcept nogil:
    if table == NULL:
        return fail(BAD_ARGUMENT, out)
    cdef Range* known = &(<Owner>table).range
    if not (is_apart(rho, z, z_source) and rho <= known.rho_max
            and known.z_min <= smaller(z, z_source) and larger(z, z_source) <= known.z_max):
        return fail(BAD_ARGUMENT, out)
    cdef double up = larger(z, 0) + larger(z_source, 0)
    cdef double down = larger(-z, 0) + larger(-z_source, 0)
    cdef double distance = hypot(rho, up + down)
    cdef lanes found
    cdef int i
    look_up(known.trees[(z < 0) + (z_source < 0)], 1, &rho, &up, &down, &found)
    if not isfinite(lane(found, 0)):
        return fail(TOLERANCE_NOT_MET, out)
    for i in range(6):
        (<double*>out)[i] = lane(found, i) / distance
    return 0


cdef void table_free(table_t table) noexcept nogil:
    if table != NULL:
        with gil:
            Py_DECREF(<object>table)


@cython.final
@cython.internal
cdef class Strata:
    cdef double rho_max, z_min, z_max
    # The interfaces within the range, and the terms for each pair of the layers between them.
    cdef const double[::1] heights
    cdef Terms terms


cdef layers_t layers_new(double k0, int count, const double* heights, const double complex* eps,
                         double rho_max, double z_min, double z_max, double rtol) noexcept nogil:
    cdef int n
    if not (1 <= count <= 100 and rtol >= 1e-10 and rho_max >= 0 and z_min <= z_max
            and isfinite(rho_max + z_max - z_min + heights[0] - heights[count - 1])):
        return NULL
    for n in range(count + 1):
        if not is_valid(k0, 1 if eps[n] == 0 and n % count == 0 else eps[n], rtol):
            return NULL
        if 0 < n < count and not heights[n] < heights[n - 1]:
            return NULL
    if eps[0] == 0 and z_max > heights[0] or eps[count] == 0 and z_min < heights[count - 1]:
        return NULL
    with gil:
        try:
            inside, lists = terms_by_layer(
                k0, [heights[n] for n in range(count)], [eps[n] for n in range(count + 1)],
                rho_max, (z_min, z_max), rtol)
            owner = Strata()
            owner.rho_max, owner.z_min, owner.z_max = rho_max, z_min, z_max
            owner.heights, owner.terms = np.array(inside, float), Terms(k0, lists)
        except (MemoryError, ValueError):
            return NULL
        Py_INCREF(owner)
        return <layers_t>owner


cdef dispatched add_term(const Term* term, double rho, double z, double z_source,
                         double complex* out) noexcept nogil:
    cdef Points at
    cdef Kernels k
    cdef double over = 1 / (term.k0 * term.k0)
    at.widening, at.rho_squared[0] = splat(0), splat(rho * rho)
    at.z[0], at.z_source[0] = splat(z), splat(z_source)
    evaluate(term, 1, &at, &k)
    out[0] -= over * (lane(k.horizontal[0].re, 0) + 1j * lane(k.horizontal[0].im, 0))
    out[1] -= over * (lane(k.vertical[0].re, 0) + 1j * lane(k.vertical[0].im, 0))
    out[2] += lane(k.charge[0].re, 0) + 1j * lane(k.charge[0].im, 0)
    if term.has_cross:
        out[3] += over * (lane(k.cross[0].re, 0) + 1j * lane(k.cross[0].im, 0))


cdef int layers_potentials(layers_t layers, double rho, double z, double z_source,
                           double complex* out) noexcept nogil:
    if layers == NULL or not (
            is_apart(rho, z - z_source, 0) and rho <= (<Strata>layers).rho_max
            and (<Strata>layers).z_min <= smaller(z, z_source)
            and larger(z, z_source) <= (<Strata>layers).z_max):
        return fail(BAD_ARGUMENT, out, 4)
    cdef int n, both = 0, count = (<Strata>layers).heights.shape[0]
    for n in range(count):
        both += (count + 1) * (z < (<Strata>layers).heights[n])
        both += z_source < (<Strata>layers).heights[n]
    for n in range(4):
        out[n] = 0
    for n in range((<Strata>layers).terms.first[both], (<Strata>layers).terms.first[both + 1]):
        add_term((<Strata>layers).terms.terms + n, rho, z, z_source, out)
    if not isfinite(out[0].real + out[3].real):
        return fail(TOLERANCE_NOT_MET, out, 4)
    return 0


cdef void layers_free(layers_t layers) noexcept nogil:
    table_free(layers)
