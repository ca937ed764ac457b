"""Any stack of flat layers: the kernels from the two scalar Green's functions g and h."""

import cmath
import math
from dataclasses import replace
from functools import partial

import numpy as np

from .._kernels.green.spectrum import Family, Integrand
from .._kernels.green.table import Table
from .._mesh.groups import Bounds
from .._model.stack import CONDUCTOR, Stack
from . import routes
from .guided_waves import require_off_cut_off
from .routes import Bundle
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

_FIELD_FAMILIES = (
    Family.POTENTIALS,
    Family.CROSS,
    Family.RADIAL_SLOPES,
    Family.CROSS_RADIAL_SLOPES,
    Family.VERTICAL_SLOPES,
    Family.CROSS_VERTICAL_SLOPES,
)
# Images closer than this many radii, or this many sides of a triangle, need their own quadrature.
ECHO_RADII, ECHO_SIDES = 30, 1.5
_MOST_ECHOES = 14


class Layered(Surroundings):
    def __init__(self, stack: Stack, magnetic: bool = False) -> None:
        super().__init__(stack, magnetic)
        self._depth = stack.plane_depth
        if not stack.plane_depth:
            require_off_cut_off(stack)

    def closed_forms(self, layer: int) -> list[tuple[Spherical, Image]]:
        own = self.stack.eps[layer]
        weights = Weights(1, own, own) if self.magnetic else Weights(1 / own, 1, 1)
        return [(Spherical(self.k0 * cmath.sqrt(own), weights), Image())]

    def integrals(self, family: Family, layer: int, source_layer: int) -> list[Integral]:
        layers = layer, source_layer
        return [
            Integral(self.integrand(family, layers, bundle, self.k0), bundle.travel)
            for bundle in self.bundles(layers)
        ]

    def bundles(self, layers: tuple[int, int]) -> list[Bundle]:
        if layers[0] == layers[1]:
            return routes.within(self.stack, layers[0])
        return [routes.across(self.stack, *layers)]

    def integrand(
        self,
        family: Family,
        layers: tuple[int, int],
        bundle: Bundle,
        k0: float,
        depth: complex | None = None,
    ) -> Integrand:
        whole = self.stack.whole
        return Integrand.in_layers(
            k0, self.stack.heights, self.stack.eps, family, observer=layers[0],
            source=layers[1], routes=bundle.routes, magnetic=self.magnetic,
            depth=depth or self._depth,
            whole=(whole.heights, whole.eps) if whole else None,
        )  # fmt: skip

    def scales(self, layers: tuple[int, int]) -> Scales:
        """Waves of any layer may show, but a lossy one's only close by."""
        wavenumbers = [self.k0 * cmath.sqrt(eps) for eps in self.stack.materials]
        slow = max([self.k0, *(abs(k) for k in wavenumbers if -k.imag < 0.3 * k.real)])
        beside = self.stack.eps[max(min(layers) - 1, 0) : max(layers) + 2]
        fast = self.k0 * cmath.sqrt(max(beside, key=abs))
        return Scales(slow, max(abs(fast), slow), -fast.imag)

    def layers_of(self, tests: Bounds, sources: Bounds) -> tuple[int, int]:
        first, second = self.layer_of(tests.heights), self.layer_of(sources.heights)
        first = routes.shared_layer(self.stack, first, tests.heights, second)
        return first, routes.shared_layer(self.stack, second, sources.heights, first)

    def terms(self, tests: Bounds, sources: Bounds, accuracy: Accuracy) -> list[Term]:
        first, _ = layers = self.layers_of(tests, sources)
        has_vertical = tests.has_vertical or sources.has_vertical
        terms = []
        if layers[0] != layers[1]:
            bundles = self.bundles(layers)
        elif tests.is_level and sources.is_level:
            heights = tests.low[2], sources.low[2]
            bundles = [routes.between_levels(self.stack, first, *heights, direct=True)]
        elif (bundle := self._from_level(tests, sources, first)) is not None:
            return self._in_one_table(tests, sources, layers, bundle, accuracy)
        else:
            bundles = self.bundles(layers)
            terms.append(wave_term(*self.closed_forms(first)[0][0], Image(), has_vertical))
        for bundle in bundles:
            (_, singular), *echoes = self._images(tests, sources, layers, bundle)
            terms += self._tabulated(tests, sources, layers, bundle, accuracy, singular, echoes)
        return terms

    def _from_level(self, tests: Bounds, sources: Bounds, layer: int) -> Bundle | None:
        level, other = (sources, tests) if sources.is_level else (tests, sources)
        height = level.low[2]
        if not level.is_level or other.low[2] < height < other.high[2]:
            return None
        way = 1 if other.high[2] > height else -1
        return routes.from_level(self.stack, layer, height, way, sources.is_level)

    def _in_one_table(
        self,
        tests: Bounds,
        sources: Bounds,
        layers: tuple[int, int],
        bundle: Bundle,
        accuracy: Accuracy,
    ) -> list[Term]:
        """Each route's images become echoes, or join the direct wave if they are as far away."""
        singular = np.array(self.closed_forms(layers[0])[0][0].weights)
        height, echoes = (sources if sources.is_level else tests).low[2], []
        for each in self.bundles(layers):
            for image, weights in self._images(tests, sources, layers, each):
                if image == Image(-1, 2 * height):
                    singular += weights
                else:
                    echoes.append((image, weights))
        return self._tabulated(
            tests, sources, layers, bundle, accuracy, Weights(*singular.tolist()), echoes
        )

    def _tabulated(
        self,
        tests: Bounds,
        sources: Bounds,
        layers: tuple[int, int],
        bundle: Bundle,
        accuracy: Accuracy,
        singular: Weights,
        echoes: list[tuple[Image, Weights]],
    ) -> list[Term]:
        has_vertical, scales = tests.has_vertical or sources.has_vertical, self.scales(layers)
        corners = box(distances(tests, sources), bundle.travel, tests.heights, sources.heights)
        tables = tuple(
            Table(
                self.integrand(family, layers, bundle, self.k0), accuracy.rtol, *corners,
                wanted=2 + has_vertical, busy=is_busy(tests, sources),
                strictness=accuracy.strictness,
            )
            for family in _FIELD_FAMILIES[: 1 + has_vertical]
        )  # fmt: skip
        is_rough = bool(self.magnetic and self._depth)
        term = partial(Term, scales=scales, has_vertical=has_vertical, is_rough=is_rough)
        first = term(bundle.image, singular, tables=tables, travel=bundle.travel)
        return [first, *(term(image, weights) for image, weights in echoes)]

    def _images(
        self,
        tests: Bounds,
        sources: Bounds,
        layers: tuple[int, int],
        bundle: Bundle,
    ) -> list[tuple[Image, Weights]]:
        """A bundle's static kernels as weighted images: its own, and close ones in thin layers.

        λK̃(λ) is then Σ w exp(−λD), and the weights are fitted for depths D in a geometric series.
        """
        corner = box((0, 0), bundle.travel, tests.heights, sources.heights)[0]
        stack, shortest = self.stack, corner[1] + corner[2]
        reach = max(ECHO_RADII * max(tests.thickest, sources.thickest), 1e-300)
        reach = max(reach, ECHO_SIDES * max(tests.widest, sources.widest))
        are_level = tests.is_level and sources.is_level
        at = corner[1:]
        if not are_level and len(bundle.routes) > 1:
            # The other routes' images are at no fixed depth, and only the first is singular.
            bundle = bundle._replace(routes=bundle.routes[:1])
        travels = [
            sum(c + p * x for c, p, x in zip(route.offset, route.slope, at, strict=True))
            for route in bundle.routes
        ]
        delays = [travel - min(travels) for travel in travels]
        delays = [d for d in delays if d > 1e-12 * reach]
        thinnest = min(stack.top(n) - stack.bottom(n) for n in range(len(stack.eps)))
        # Only triangles need the image of their current in a good conductor, a skin depth down.
        lossiest = max(-eps.imag for eps in stack.eps) if tests.widest or sources.widest else 0
        skin = (2 / lossiest) ** 0.5 / self.k0 if lossiest else math.inf
        nearest = min([2 * thinnest, *delays, skin / 4 if skin < reach else math.inf])
        # All that a plane's impedance does to wires is smooth over their radius.
        film = self._depth * (1 if tests.widest or sources.widest else 1e-9)
        if film and (tests.widest or sources.widest):
            clear = sum(min(map(abs, each.heights)) for each in (tests, sources))
            nearest = min(nearest, max(abs(film) / 8, clear / 2))
        depths = [0.0]
        if nearest < reach and shortest < reach:
            nearest = max(
                nearest, reach / 2 ** (_MOST_ECHOES - 2 + 3 * bool(self.magnetic and film))
            )
            depths += (
                nearest * 2.0 ** np.arange(math.ceil(math.log2(reach / nearest)) + 2)
            ).tolist()
            fastest = min(30 / nearest, 200 / shortest if shortest else math.inf)
            rates = np.geomspace(0.3 / depths[-1], max(fastest, 30 / depths[-1]), 64)
        else:
            rates = np.array([min(30 / min(nearest, reach), 200 / (shortest or 1e-300))])
        largest = max(map(abs, stack.eps)) ** 0.5
        static = self.integrand(Family.POTENTIALS, layers, bundle, 1e-6 * rates[0] / largest, film)
        values = (static.spectrum(rates, *at) * rates * np.exp(rates * shortest)).T
        if skin < reach:
            slower = 1e-3 * min(rates[0] / largest / self.k0, 1)
            eps = tuple(complex(each.real, each.imag / slower**2) for each in stack.eps)
            diffusive = Layered(replace(stack, eps=eps), self.magnetic)
            static = diffusive.integrand(Family.POTENTIALS, layers, bundle, slower * self.k0)
            of_current = (static.spectrum(rates, *at) * rates * np.exp(rates * shortest)).T
            # The kernels that come from g.
            of_g = [1] if self.magnetic else [0, 2]
            values[:, of_g] = of_current[:, of_g]
        # A little damping keeps neighbouring weights from growing large and cancelling.
        design = np.vstack([np.exp(-np.outer(rates, depths)), 1e-3 * np.eye(len(depths))[1:]])
        values = np.vstack([values, np.zeros((len(depths) - 1, 3))])
        weights = np.linalg.lstsq(design, values, rcond=None)[0]
        (mirror, shift), away = bundle.image, bundle.away(tests.heights, sources.heights)
        return [
            (Image(mirror, shift + away * depth), Weights(charge, horizontal, vertical))
            for depth, (horizontal, charge, vertical) in zip(depths, weights.tolist(), strict=True)
            if depth == 0 or (depth < reach and max(abs(charge), abs(horizontal)) > 1e-5)
        ]

    @property
    def _side(self) -> int:
        """Of a conductor in z = 0, that these layers are on."""
        return 1 if self.stack.heights[-1] == 0 and self.stack.eps[-1] == CONDUCTOR else -1

    def field_terms(self, points: Bounds, sources: Bounds) -> list[Term]:
        layer, source_layer = self.layer_of(points.heights), self.layer_of(sources.heights)
        layers = layer, routes.shared_layer(self.stack, source_layer, sources.heights, layer)
        bundles, terms = self.bundles(layers), []
        if layers[0] == layers[1] and self.stack.whole:
            # The plane's impedance changes the direct wave too.
            bundles = [routes.from_level(self.stack, layer, 0, self._side, is_source=True)]
        elif layers[0] == layers[1]:
            terms.append(wave_term(*self.closed_forms(layer)[0][0], Image(), True))
            if points.is_level and sources.is_level:
                heights = points.low[2], sources.low[2]
                bundles = [routes.between_levels(self.stack, layer, *heights, direct=False)]
        for bundle in bundles:
            rho = 0, distances(points, sources)[1]
            corners = box(rho, bundle.travel, points.heights, sources.heights)
            tables = tuple(
                Table(self.integrand(family, layers, bundle, self.k0), FIELD_RTOL, *corners)
                for family in _FIELD_FAMILIES
            )
            scales = self.scales(layers)
            terms.append(Term(bundle.image, Weights(0, 0, 0), scales, (), tables, bundle.travel))
        return terms
