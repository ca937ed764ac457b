"""The solid shapes' outlines, against their definitions."""

import math

import numpy as np
import pytest
import shapely

import halfspace as hs
from halfspace._model.antenna import parts_of


def metal(antenna):
    flat = [sheet.outline for sheet in antenna.sheets if not sheet.outline[:, 2].any()]
    return shapely.union_all([shapely.Polygon(outline[:, :2]) for outline in flat])


def test_the_solid_bow_tie_is_two_triangles_and_a_neck():
    antenna = hs.shapes.solid_bow_tie(2, flare_deg=90, feed_length=0.2)
    assert metal(antenna).area == pytest.approx(8 + 0.02)
    assert antenna.ports == [hs.Gap((0, 0, 0), width=0.2, direction=(1, 0, 0))]


@pytest.mark.parametrize(
    ("antenna", "turn_deg"), [(hs.shapes.log_spiral(0.1, 1), 90), (hs.shapes.sinuous(0.2, 1), 45)]
)
def test_turning_a_self_complementary_shape_exchanges_metal_and_opening(antenna, turn_deg):
    rng = np.random.default_rng(0)
    points = rng.uniform(0.11, 0.99, 2000) * np.exp(2j * math.pi * rng.random(2000))
    own, turned = (
        shapely.contains_xy(metal(each), points.real, points.imag)
        for each in (antenna, antenna.rotated(turn_deg))
    )
    assert np.mean(own != turned) > 0.998


def test_the_twin_slot_is_slots_driven_alike():
    parts = parts_of(hs.shapes.twin_slot(0.28, 0.16, width=0.02))
    assert parts.slots
    assert [(port.gap.at[1], port.current) for port in parts.ports] == [(-0.08, 1), (0.08, 1)]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: hs.shapes.solid_bow_tie(1, feed_length=1), "feed_length"),
        (lambda: hs.shapes.log_spiral(1, 0.5), "outer_radius"),
        (lambda: hs.shapes.log_spiral(1, 5, growth_per_rad=1e-5), "growth_per_rad"),
        (lambda: hs.shapes.sinuous(1, 5, tau=1), "tau"),
        (lambda: hs.shapes.twin_slot(1, 0.1, width=0.1), "overlap"),
    ],
)
def test_impossible_shapes_are_refused(make, message):
    with pytest.raises(hs.ModelError, match=message):
        make()
