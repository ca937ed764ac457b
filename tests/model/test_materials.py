"""hs.Material, and the older spelling in which a HalfSpace stands for one."""

import dataclasses
import pickle

import pytest
from models import EPS0, F0, dipole

import halfspace as hs

FR4 = hs.Material(4.4, 1e-3, loss_tangent=0.02)
OLD = hs.HalfSpace(4.4, 1e-3, loss_tangent=0.02)


def test_its_permittivity_is_that_of_its_constitutive_equation():
    expected = 4.4 * (1 - 0.02j) - 1e-3j / (2e9 * 3.141592653589793 * EPS0)
    assert FR4.permittivity(1e9) == OLD.permittivity(1e9) == pytest.approx(expected)


def test_a_half_space_of_it_is_the_same_as_one_of_its_constants():
    assert hs.HalfSpace(FR4) == OLD == pickle.loads(pickle.dumps(OLD))
    assert OLD.material == FR4
    assert dataclasses.replace(OLD, sigma=0).material == hs.Material(4.4, loss_tangent=0.02)
    assert repr(OLD) == "HalfSpace(eps_r=4.4, sigma=0.001, loss_tangent=0.02)"


def test_layers_and_lenses_take_either_spelling():
    new, old = (hs.Layers([(0, each), (-0.05, hs.PerfectGround())]) for each in (FR4, OLD))
    assert hs.solve(dipole(0.3), new, F0).impedance == hs.solve(dipole(0.3), old, F0).impedance
    assert hs.Lens.elliptical(1, FR4) == hs.Lens.elliptical(1, OLD) == hs.Lens.elliptical(1, 4.4)
    assert hs.Lens(1, 0.3, coatings=[(0.1, FR4)]).coatings[0][1] == FR4


@pytest.mark.parametrize(
    "medium", [hs.HalfSpace(hs.Material.named("ice")), hs.HalfSpace.named("ice")]
)
def test_a_named_one_keeps_its_band(medium):
    assert (medium.name, repr(medium)) == ("ice", "HalfSpace.named('ice')")
    with pytest.warns(hs.ModelWarning, match="values for ice"):
        hs.solve(dipole(100, radius=0.1, gap=1), medium, 1e6)


def test_a_material_alone_is_no_medium():
    with pytest.raises(hs.ModelError, match=r"hs\.HalfSpace\(material\)"):
        hs.solve(dipole(), FR4, F0)
    with pytest.raises(hs.ModelError, match="not both"):
        hs.HalfSpace(FR4, sigma=1)
