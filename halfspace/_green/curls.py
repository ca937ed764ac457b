"""The kernels of the magnetic field of electric currents, at magnetic ones."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._kernels.green.spectrum import Family
from .._kernels.green.table import Table
from .._mesh.groups import Bounds
from .._model.stack import Stack
from .._support.arguments import Complexes, Floats
from . import routes
from .layers import ECHO_RADII, ECHO_SIDES, Layered
from .routes import Bundle
from .terms import Accuracy, Image, Spherical, Term, Weights, box, distances, wave_term
from .uniform import Uniform


class Curl(NamedTuple):
    """As _kernels/fill/coupling.pyx takes it: a term, and its static images by their shifts."""

    term: Term
    shifts: Floats
    weights: Complexes


def of_waves(waves: Sequence[Spherical], image: Image) -> Curl:
    _, horizontal, vertical = np.sum([wave.weights for wave in waves], axis=0)
    term = wave_term(*waves[0], image, True)._replace(waves=tuple(waves))
    return Curl(
        term, np.array([image.shift], float), np.array([[horizontal, horizontal, vertical, 0j]])
    )


def curls(stack: Stack, targets: Bounds, sources: Bounds, accuracy: Accuracy) -> list[Curl]:
    if len(stack.materials) == 1 and not (stack.has_layers or stack.plane_depth):
        return [of_waves([wave], image) for wave, image in Uniform(stack).closed_forms()]
    medium = Layered(stack)
    layers, found = medium.layers_of(targets, sources), []
    height = targets.low[2]
    if layers[0] != layers[1]:
        bundles = medium.bundles(layers)
    elif targets.is_level and height in stack.heights:
        way = 1 if sources.high[2] > height else -1
        bundles = [routes.from_level(stack, layers[0], height, way, is_source=False)]
    else:
        bundles = medium.bundles(layers)
        found.append(of_waves([medium.closed_forms(layers[0])[0][0]], Image()))
    return found + [
        _tabulated(medium, layers, each, targets, sources, accuracy) for each in bundles
    ]


def _tabulated(
    medium: Layered,
    layers: tuple[int, int],
    bundle: Bundle,
    targets: Bounds,
    sources: Bounds,
    accuracy: Accuracy,
) -> Curl:
    stack = medium.stack
    corners = box(
        (0, distances(targets, sources)[1]), bundle.travel, targets.heights, sources.heights
    )
    has_cross = len(stack.materials) > 1 or bool(stack.plane_depth)
    wanted = {
        Family.RADIAL_SLOPES: 3 if sources.has_vertical else int(targets.has_vertical),
        Family.VERTICAL_SLOPES: 1,
        Family.CROSS_RADIAL_SLOPES: int(has_cross),
    }
    tables = tuple(
        Table(
            medium.integrand(family, layers, bundle, stack.k0),
            accuracy.rtol,
            *corners,
            wanted=count,
        )
        if count
        else None
        for family, count in wanted.items()
    )
    term = Term(bundle.image, Weights(0, 0, 0), medium.scales(layers), (), tables, bundle.travel)
    reach = ECHO_SIDES * max(targets.widest, sources.widest, ECHO_RADII * targets.thickest)
    thinnest = min(stack.top(n) - stack.bottom(n) for n in range(len(stack.eps)))
    finest = min(thinnest, abs(stack.plane_depth) or math.inf)
    # Some routes' images are at no fixed depth, so those at the nearest place stand for all.
    at = np.array(corners[0][1:])
    height = float(at.sum())
    nearest = max(min(finest, reach / 81 if has_cross else math.inf), height / 8, reach / 3**6)
    count = (
        math.ceil(math.log(reach / nearest, 3) - 0.01) + 1 if max(nearest, height) < reach else 0
    )
    depths = np.append(0, nearest * 3.0 ** np.arange(count))
    least = min(nearest, reach, height or math.inf)
    rates = np.geomspace(0.3 / (depths[-1] + height or least), 4 / least, 48)
    slow = 1e-4 * rates[0] / max(map(abs, (stack.whole or stack).eps)) ** 0.5
    slopes, plain, cross = (
        medium.integrand(family, layers, bundle, slow).spectrum(rates, *at.tolist())
        for family in (Family.VERTICAL_SLOPES, Family.POTENTIALS, Family.CROSS)
    )
    away = bundle.away(targets.heights, sources.heights)
    values = np.c_[plain[0] * rates, away * slopes[0], plain[2] * rates]
    values *= [tables[0] is not None, 1, sources.has_vertical]
    design, weights = np.exp(-np.outer(rates, depths + height)), np.zeros((count + 1, 4), complex)
    weights[:, :3] = _fitted(design, values, 1e-3 * (depths > 0))
    if has_cross and count:
        # C is a line of images, of which only the nearer part is wanted.
        near = cross[0] * rates**2 * -np.expm1(-(3**0.5) * depths[-1] * rates)
        lengths, shares = depths + height, 1 / (1 + (rates * nearest) ** 2)
        design = design * np.outer(rates * shares, lengths)
        weights[:, 3] = _fitted(design, (near * shares)[:, None], 1e-2 + 0 * depths)[:, 0] * lengths
    kept = (np.abs(weights / (1, 1, 1, reach)).max(axis=1) > 1e-5) | (depths == 0)
    return Curl(term, bundle.image.shift + away * depths[kept], np.ascontiguousarray(weights[kept]))


def _fitted(design: Floats, values: Complexes, damping: Floats) -> Complexes:
    """A little damping keeps neighbouring weights from growing large and cancelling."""
    padded = np.pad(values, ((0, len(damping)), (0, 0)))
    return np.linalg.lstsq(np.vstack([design, np.diag(damping)]), padded, rcond=None)[0]
