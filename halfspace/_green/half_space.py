"""Air over one material: the kernels from U, V and W (paper eqs. 7–14, and docs/theory.md)."""

import cmath

from .._kernels.green.spectrum import Family, Integrand
from .._kernels.green.table import Table
from .._mesh.groups import Bounds
from .layers import Layered
from .surroundings import FIELD_RTOL, Integral, Surroundings
from .terms import (
    Accuracy,
    Image,
    Scales,
    Spherical,
    Term,
    Weights,
    box,
    distances,
    is_busy,
    wave_term,
)

_PAIRS_FOR_SHORTCUT = 20_000
_MIRROR = Image(mirror=-1)


class Interface(Surroundings):
    @property
    def eps(self) -> complex:
        return self.stack.eps[1]

    def closed_forms(self, layer: int) -> list[tuple[Spherical, Image]]:
        """d = exp(−jkR)/R − exp(−jkR′)/R′"""
        own = self.stack.eps[layer]
        k = self.k0 * cmath.sqrt(own)
        return [
            (Spherical(k, Weights(1 / own, 1, 1)), Image()),
            (Spherical(k, Weights(-1 / own, -1, -1)), _MIRROR),
        ]

    def integrals(self, family: Family, layer: int, source_layer: int) -> list[Integral]:
        below, source_below = bool(layer), bool(source_layer)
        integrand = Integrand.in_half_space(
            self.k0, self.eps, family, observer_below=below, source_below=source_below
        )
        travel = (0, 1 - layer, 1 - source_layer), (0, -layer, -source_layer)
        return [Integral(integrand, travel)]

    def terms(self, tests: Bounds, sources: Bounds, accuracy: Accuracy) -> list[Term]:
        sides = [(group.high[2] > 0) - (group.low[2] < 0) for group in (tests, sources)]
        layers = [int(side < 0) for side in sides]
        k2 = self.k0 * cmath.sqrt(self.eps)
        if -k2.imag * max(tests.widest, sources.widest) > 1:
            # The current's image forms within a triangle's width, and needs the layers' echoes.
            return Layered(self.stack).terms(tests, sources, accuracy)
        same_side = sides[0] * sides[1] > 0
        has_vertical = tests.has_vertical or sources.has_vertical
        ((integrand, travel),) = self.integrals(Family.POTENTIALS, *layers)
        corners = box(distances(tests, sources), travel, tests.heights, sources.heights)
        table = Table(
            integrand, accuracy.rtol, *corners, wanted=3 if has_vertical else 2,
            busy=is_busy(tests, sources), integrate_every_point=accuracy.integrate_every_point,
            strictness=accuracy.strictness,
        )  # fmt: skip
        fading = self.k0 * cmath.sqrt(self.eps - 1).real if min(sides) >= 0 else -k2.imag
        scales = Scales(self.k0, abs(k2), -k2.imag, fading if sides[0] * sides[1] >= 0 else 0)
        # As R′ → 0, U → 1/R′ and V → 2/((1 + ε)R′) (paper eqs. 11 and 12).
        limit = Weights(2 / (1 + self.eps), 1, 1)
        term = Term(Image(), limit, scales, (), (table,), travel, has_vertical)
        if not same_side:
            return [term]

        (direct, _), (image, _) = self.closed_forms(layers[0])
        singular = Weights(*(a + b for a, b in zip(image.weights, limit, strict=True)))
        terms = [
            wave_term(*direct, Image(), has_vertical),
            term._replace(image=_MIRROR, singular=singular, waves=(image,)),
        ]
        many = tests.size * sources.size >= _PAIRS_FOR_SHORTCUT
        if not (tests.is_level and sources.is_level and many) or accuracy.integrate_every_point:
            return terms
        # Between two levels the whole kernel depends on ρ alone, so one lookup gives all of it.
        rise = tests.low[2] - sources.low[2]
        whole = Table(
            integrand, accuracy.rtol, *corners, wanted=2, rise=rise, strictness=accuracy.strictness
        )
        reached = layers[0] or fading * corners[0][1] < 7
        scales = Scales(self.k0, abs(k2) if reached else self.k0, -k2.imag)
        return [term._replace(scales=scales, tables=(whole,), is_shortcut=True), *terms]

    def field_terms(self, points: Bounds, sources: Bounds) -> list[Term]:
        layers = self.layer_of(points.heights), self.layer_of(sources.heights)
        tables: list[Table | None] = []
        for family in (Family.POTENTIALS, Family.RADIAL_SLOPES, Family.VERTICAL_SLOPES):
            ((integrand, travel),) = self.integrals(family, *layers)
            rho = 0, distances(points, sources)[1]
            corners = box(rho, travel, points.heights, sources.heights)
            tables += [Table(integrand, FIELD_RTOL, *corners), None]
        k2 = self.k0 * cmath.sqrt(self.eps)
        scales = Scales(self.k0, abs(k2), -k2.imag)
        term = Term(Image(), Weights(0, 0, 0), scales, (), tuple(tables), travel)
        if layers[0] != layers[1]:
            return [term]
        (direct, _), (image, _) = self.closed_forms(layers[0])
        return [wave_term(*direct, Image(), True), term._replace(image=_MIRROR, waves=(image,))]
