"""A result never changes after it is returned."""

import numpy as np
import pytest
from models import F0, dipole

import halfspace as hs

GLASS = hs.HalfSpace(4)
DECK = (
    "GW 1 11 0 0 -.24 0 0 .24 .001\nGE 0\nEX 0 1 6 0 1 0\nFR 0 1 0 0 300 0\nRP 0 5 1 0 10 0 20\nEN"
)


def solution():
    return hs.solve(dipole(0.3), GLASS, F0)


RESULTS = {
    "solution": solution,
    "mesh": lambda: solution().mesh,
    "power": lambda: solution().power,
    "reception": lambda: solution().receive([20, 40]),
    "beam": lambda: solution().through(hs.Lens.elliptical(3, 4, coatings=[(0.177, 2)])),
    "sweep": lambda: hs.sweep(dipole(0.3), GLASS, [F0, 0.9 * F0]),
    "run": lambda: hs.nec.run(text=DECK).runs[0],
}


def values_of(result):
    found = {name: getattr(result, name) for name in dir(result) if name[0] != "_"}
    return {name: value for name, value in found.items() if not callable(value)}


@pytest.mark.parametrize("name", RESULTS)
def test_nothing_can_be_set_and_every_array_is_the_readers_own(name):
    result = RESULTS[name]()
    arrays = {k: v.copy() for k, v in values_of(result).items() if isinstance(v, np.ndarray)}
    shown = repr(result)
    for attribute, value in values_of(result).items():
        with pytest.raises(AttributeError):
            setattr(result, attribute, value)
        if isinstance(value, np.ndarray):
            value[...] = 7
    for attribute, before in arrays.items():
        assert np.array_equal(getattr(result, attribute), before), attribute
    assert repr(result) == shown


def test_a_results_antenna_is_a_copy():
    sweep = RESULTS["sweep"]()
    before = sweep.solution(0).impedance
    sweep.antenna.add_load((0.1, 0, 0), 500)
    assert sweep.solution(0).impedance == before


def test_the_callers_arrays_may_be_used_again():
    solved, theta, volts = solution(), np.array([30.0]), np.array([1 + 0j])
    reception, far = solved.receive(theta, e_theta=volts), solved.far_field(theta)
    theta += 30
    volts *= 2
    assert far.theta_deg == 30
    assert reception.load_current[0] == solved.receive(30).load_current


def test_a_sweep_keeps_what_the_users_functions_gave():
    ohms = [200]
    antenna = dipole(0.3, impedance_per_length=lambda f: ohms[0])
    antenna.add_load((0.05, 0, 0), lambda f: ohms[0] * f / F0)
    antenna.add_network(0, hs.Gap((-0.05, 0, 0)), y=lambda f: np.eye(2) / ohms[0])
    sweep = hs.sweep(antenna, GLASS, np.linspace(0.8, 1.2, 5) * F0)
    right = hs.solve(antenna, GLASS, F0, mesh=sweep.mesh).impedance
    ohms[0] = 5
    assert sweep.impedance[2] == pytest.approx(right, rel=1e-3)
    assert sweep.solution(2).impedance == pytest.approx(right, rel=1e-9)


class WithUnit(np.ndarray):
    unit = "cm"


@pytest.mark.parametrize(
    "call",
    [
        lambda x: solution().far_field(x),
        lambda x: solution().near_field(x),
        lambda x: solution().receive(0, e_theta=x),
        lambda x: dipole().moved(x),
        lambda x: hs.sweep(dipole(), GLASS, x),
        lambda x: hs.Antenna().add_wire([0 * x, x], radius=1e-3),
        lambda x: hs.Antenna().add_wire(np.array([0 * x, x]).view(WithUnit), radius=1e-3),
        lambda x: hs.Antenna().add_sheet([0 * x, x, x[::-1]]),
    ],
)
def test_a_quantity_with_a_unit_is_refused(call):
    with pytest.raises(hs.ModelError, match="with a unit, cm"):
        call(np.array([1.0, 2, 3]).view(WithUnit))
