"""Reading the terms that `_green` describes into the structs that the loops use."""

from halfspace._kernels.green.table cimport Table
from halfspace._kernels.simd.lanes cimport allocate, release


cdef Weights weights_of(given, double with_charge):
    return Weights(given.charge * with_charge, given.horizontal, given.vertical)


cdef class Terms:
    """Lists of `_green.terms.Term`. List n runs from terms[first[n]] to before first[n + 1]."""

    def __cinit__(self, double k0, lists, *, bint with_charge=True):
        cdef int i
        self.given = lists
        self.terms = <Term*>allocate(sum(map(len, lists)) * sizeof(Term))
        self.first = <int*>allocate((len(lists) + 1) * sizeof(int))
        if not (self.terms and self.first):
            raise MemoryError
        cdef Term* term = self.terms
        for n, terms in enumerate(lists):
            for given in terms:
                term.k0, term.with_charge = k0, with_charge
                term.mirror, term.shift = given.image
                term.waves = min(len(given.waves), 2)
                for i in range(term.waves):
                    term.wave[i] = Wave(
                        given.waves[i].k, weights_of(given.waves[i].weights, with_charge))
                for i, table in enumerate(given.tables[:6]):
                    term.tables[i] = NULL if table is None else &(<Table?>table).tree
                term.travel = given.travel
                term.has_vertical = given.has_vertical
                term.has_cross = term.has_vertical and term.tables[0] != NULL
                term.is_shortcut, term.is_rough = given.is_shortcut, given.is_rough
                term.singular = weights_of(given.singular, with_charge)
                term.is_echo = not term.waves and term.tables[0] == NULL
                term.k_slow, term.k_fast, term.fading_along, term.fading_upward = given.scales
                term += 1
            self.first[<int>n + 1] = term - self.terms

    def __dealloc__(self):
        release(self.terms)
        release(self.first)
