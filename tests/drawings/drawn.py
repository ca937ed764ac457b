"""What the tests of drawings share. Lengths are in the drawing's own units."""

import warnings

import numpy as np
import shapely

import halfspace as hs


def rectangle(x, y, width, height=None):
    top = y + (height or width)
    return [(x, y), (x + width, y), (x + width, top), (x, top)]


def box(x, y, width, height=None):
    return shapely.Polygon(rectangle(x, y, width, height))


def disc(x, y, radius):
    return shapely.Point(x, y).buffer(radius, 512)


def pieces(path, **options):
    """The sheets of a drawing that gives no warning."""
    with warnings.catch_warnings():
        warnings.simplefilter("error", hs.ModelWarning)
        return polygons(hs.drawings.read(path, unit=1.0, **options))


def polygons(antenna):
    return [shapely.force_2d(shapely.Polygon(s.outline, s.holes)) for s in antenna.sheets]


def assert_same(found, expected, share=3e-4):
    """In place as well as in area, and with as many pieces and holes."""
    parts = shapely.get_parts(expected)
    assert shapely.union_all(found).symmetric_difference(expected).area <= share * expected.area
    holes = [sorted(shapely.get_num_interior_rings(each)) for each in (found, parts)]
    assert holes[0] == holes[1]


def area_of(surface):
    a, b, c = surface.vertices[surface.triangles].transpose(1, 0, 2)
    return np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / 2
