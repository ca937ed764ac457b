"""Lenses over a band, on arrays, and into a stated Gaussian beam."""

import math

import numpy as np
import pytest
from models import F0

import halfspace as hs
from halfspace._fields.lens_gaussian import overlaps

pytestmark = pytest.mark.filterwarnings("error::halfspace.ModelWarning")
SILICON, FEED = hs.HalfSpace(11.7), hs.shapes.twin_slot(0.28, 0.16, width=0.005)


def lens(**options):
    return hs.Lens(5, 1.7, coatings=[(0.135, 3.42)], **options)


@pytest.fixture(scope="module")
def beam():
    return hs.solve(FEED, SILICON, F0).through(lens())


class Waist:
    """A paraxial Gaussian beam along −z, in place of a lens's pattern."""

    k0, centre, degree, radius = math.tau, np.zeros(3), 80, 4

    def field(self, theta, phi):
        strength = np.exp(-((np.sin(theta) * math.pi * self.radius) ** 2))
        return np.array([-np.cos(phi), -np.sin(phi)]) * strength * self.radius * math.tau**0.5 + 0j


@pytest.mark.parametrize(("waist", "x", "z"), [(4, 0, 0), (7, 0, 0), (3, 0, 60), (5, 3, -40)])
def test_two_gaussian_beams_couple_as_goldsmith_says(waist, x, z):
    squares = 16 + waist**2
    right = 4 / ((4 / waist + waist / 4) ** 2 + (z / (math.pi * 4 * waist)) ** 2)
    right *= math.exp(-2 * x * x * squares / (squares**2 + (z / math.pi) ** 2))
    found = abs(overlaps(Waist(), waist, np.array([x, 0, z]))) ** 2
    assert found == pytest.approx([right, 0], abs=0.01 * right)


def test_the_best_beam_couples_as_the_fit_says(beam):
    waist, place = beam.waist, beam.waist_position
    best = beam.coupling(waist, place)
    assert best == pytest.approx(beam.gaussian_coupling, rel=1e-3)
    assert beam.coupling(waist, place[2]) == pytest.approx(best, rel=1e-6)
    assert max(beam.coupling(1.3 * waist, place), beam.coupling(waist, place[2] + 9)) < 0.98 * best
    shares = [beam.coupling(waist, place, each) / best for each in ("x", "y", 30, "left", (1, 1))]
    assert shares == pytest.approx([0, 1, 0.25, 0.5, 0.5], abs=1e-6)


def test_a_hand_is_the_far_fields():
    spiral = hs.shapes.archimedean_spiral(0.02, start_rad=1, stop_rad=9, radius=2e-3)
    found = hs.solve(spiral, SILICON, F0).through(lens())
    axis = found.far_field(180)
    left, right = (found.coupling(found.waist, found.waist_position, h) for h in ("left", "right"))
    assert math.log(left / right) == pytest.approx(
        math.log(abs(axis.e_left / axis.e_right) ** 2), 0.3
    )


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((0, 0), "waist"),
        ((3, (0, 0)), "waist_position"),
        ((3, 0, "up"), "polarisation"),
        ((1, 1e6), "misses"),
    ],
)
def test_bad_beams(beam, arguments, words):
    with pytest.raises(hs.ModelError, match=words):
        beam.coupling(*arguments)


def test_a_sweep_has_a_beam_at_each_frequency_and_warns_once():
    sweep = hs.sweep(FEED, SILICON, np.linspace(1.1, 0.9, 13) * F0)
    beams, n = sweep.through(lens()), int(sweep.solved.argmin())
    alone = sweep.solution(n).through(lens())
    assert [each.frequency for each in beams] == sweep.f.tolist()
    assert beams[n].coupling(3, -10) == pytest.approx(alone.coupling(3, -10), rel=1e-3)
    far = beams[n].far_field(180)
    assert far.realised_gain_dbi == pytest.approx(alone.far_field(180).realised_gain_dbi, abs=0.01)
    with pytest.warns(hs.ModelWarning) as caught:
        small = sweep.through(hs.Lens(2, 0.5, coatings=[(0.135, 3.42)]))
    assert sum("wavelengths across" in str(each.message) for each in caught) == 1
    assert all(each.warnings for each in small)


def test_a_lens_may_be_centred_on_any_element(beam):
    solution = hs.solve(FEED + FEED.moved((11, 3, 0)) + FEED.moved((22, 0, 0)), SILICON, F0)
    volts = np.r_[0, 0, 0, 0, beam.solution.port_voltages]
    found = solution.driven(volts, [50] * 4 + [0, 0]).through(lens(offset=(-22, 0)))
    assert found.main_lobe().gain_dbi == pytest.approx(beam.main_lobe().gain_dbi, abs=0.05)
    assert found.coupling(3, -10) == pytest.approx(beam.coupling(3, -10), rel=0.01)
    with pytest.warns(hs.ModelWarning, match="6.% of the input is fed to elements that are not"):
        solution.driven(1).through(lens(offset=(-22, 0)))
    with pytest.raises(hs.ModelError, match="does not fit"):
        solution.through(lens(offset=(40, 0)))
