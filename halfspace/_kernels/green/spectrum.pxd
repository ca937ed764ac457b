from halfspace._kernels.simd.lanes cimport clanes

# Each family is three integrals over the same Bessel function; see `of_family`.
cpdef enum Family:
    POTENTIALS, RADIAL_SLOPES, VERTICAL_SLOPES
    CROSS, CROSS_RADIAL_SLOPES, CROSS_VERTICAL_SLOPES
    ELECTRIC_EVEN, ELECTRIC_ODD, MAGNETIC_EVEN, MAGNETIC_ODD

cdef enum:
    MOST_ROUTES = 5
    MOST_REGIONS = 104

# One way for a wave to go from the source to the observer. Index 0 is for its travel in the
# observer's medium, and 1 for that in the source's.
cdef struct Route:
    # The travel is offset + slope × the table's coordinate.
    double offset[2]
    double slope[2]
    # d(travel)/dz for the observer, and d(travel)/dz′ for the source.
    double rise[2]
    bint off_top, off_bottom

cdef struct Integrals:
    double k0
    Family family
    # The media in which the two coordinates are travelled: for a half-space, air and the material.
    double complex eps[2]
    int routes
    Route route[MOST_ROUTES]
    # For a half-space `layers` is 0, and the rest is unused.
    int layers, observer, source
    const double* heights
    # 0 stands for a perfect conductor.
    const double complex* permittivities
    # The thickness of the layers between the two points, which the first coordinate includes.
    double between
    bint magnetic
    # A sheet with the impedance jωμ₀ × `depth` lies in interface `sheet_at` of these layers, unless
    # that is 0. If they are not the layers above, those are one side of them, closed by a
    # conductor.
    double complex depth
    int sheet_at, whole_layers
    const double* whole_heights
    const double complex* whole_permittivities

cdef class Integrand:
    cdef Integrals integrals
    cdef const double[::1] heights, whole_heights
    cdef const double complex[::1] permittivities, whole_permittivities

cdef inline bint is_odd(Family family) noexcept nogil:
    """Whether the family takes J₁(λρ)/(λρ) in place of J₀(λρ)."""
    return (family == RADIAL_SLOPES or family == CROSS_RADIAL_SLOPES or family == ELECTRIC_ODD
            or family == MAGNETIC_ODD)

cdef Integrals of_half_space(double k0, double complex eps, Family family) noexcept nogil
cdef void amplitudes(const Integrals* integrals, const clanes* wavenumber, clanes* mu,
                     clanes* out) noexcept nogil
