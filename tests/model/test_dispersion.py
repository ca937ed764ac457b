"""Materials that vary with frequency, against closed forms and separate solves."""

import math
import pickle
import warnings

import numpy as np
import pytest
from models import EPS0, F0, dipole

import halfspace as hs

pytestmark = pytest.mark.filterwarnings("error::halfspace.ModelWarning")
WET = hs.Material.debye(5, [(10, 5e-10)], sigma=0.002)
NODES = np.geomspace(2e7, 2e9, 11)
KINDS = {
    "debye": WET,
    "soil": hs.Material.soil(13, 0.005, at=3e7),
    "table": hs.Material.from_table(NODES, [WET.permittivity(f) for f in NODES]),
    "functions": hs.Material(lambda f: 9 - f / 3e8, loss_tangent=lambda f: 0.05 * (f / 3e8) ** 0.5),
}


def test_debyes_water_is_half_relaxed_at_its_pole():
    water = hs.Material.debye(4.9, [(75.2, 9.231e-12)])
    assert water.permittivity(1 / (math.tau * 9.231e-12)) == pytest.approx(4.9 + 37.6 - 37.6j)


def test_messiers_soil_meets_a_published_table():
    # Posted to the TowerTalk list in July 2024.
    soil = hs.Material.soil(13, 0.005)
    assert (soil.eps_r(1e6), soil.sigma(1e6)) == pytest.approx((13, 0.005))
    assert (soil.eps_r(28.5e6), soil.sigma(28.5e6)) == pytest.approx((3.2, 0.0079), rel=0.02)


def test_a_table_follows_the_law_that_it_was_taken_from():
    for f in np.geomspace(2e7, 2e9, 37):
        assert KINDS["table"].permittivity(f) == pytest.approx(WET.permittivity(f), rel=3e-3)


@pytest.mark.parametrize("seed", range(6))
def test_a_rough_table_is_met_and_stays_passive_and_near(seed):
    rng = np.random.default_rng(seed)
    f = 1e6 * np.exp(rng.exponential(size=8) ** 2).cumprod().clip(max=1e9) * np.arange(1, 9)
    eps = 1 + (rng.uniform(0, 30, 8) - 1j * rng.uniform(0, 9, 8)) * (
        rng.random(8) > 0.2 * (seed % 2)
    )
    table = hs.Material.from_table(f[::-1], eps[::-1])
    np.testing.assert_allclose([table.permittivity(x) for x in f], eps, atol=1e-9)
    between = np.array([table.permittivity(x) for x in np.geomspace(f[0], f[-1], 200)])
    assert np.abs(between).max() < 4 * np.abs(eps).max()


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: KINDS["table"].permittivity(1e7), "runs from 2e.07 to 2e.09 Hz"),
        (lambda: hs.Material.from_table([1e6, 2e6], [4, 4 + 1j]), "at 2e.06 Hz.*has gain"),
        (lambda: hs.Material.from_table([1e6, 2e6], [0.5, 4]), "0.5 at 1e.06 Hz"),
        (lambda: hs.Material.from_table([1e6, 1e6], [4, 4]), "twice"),
        (lambda: hs.Material.from_table([1e6], [4]), "two or more"),
        (lambda: hs.Material.debye(4, (3, 1e-9)), "list of"),
        (lambda: hs.Material.debye(4, [(-3, 1e-9)]), "gain"),
        (lambda: hs.Material.soil(13, 0.03).permittivity(1e9), "from 1 .air.* at 1e.09 Hz"),
        (lambda: hs.Material(4, lambda f: -1).permittivity(5), "at 5 Hz is a medium with gain"),
        (lambda: hs.Material(lambda f: 4 - 1j).permittivity(5), "must be real"),
        (lambda: hs.Material(lambda f: math.nan).permittivity(5), "finite"),
        (lambda: hs.Lens.elliptical(1, WET), "one ε_r"),
        (lambda: hs.HalfSpace(WET).critical_angle_deg, "varies"),
    ],
)
def test_what_cannot_be_is_refused(make, words):
    with pytest.raises(hs.ModelError, match=words):
        make()


def fixed(material, frequency):
    eps = material.permittivity(frequency)
    return hs.Material(eps.real, -eps.imag * math.tau * frequency * EPS0)


@pytest.mark.filterwarnings("ignore:.*the mesh's error")
@pytest.mark.parametrize("as_layer", [False, True])
@pytest.mark.parametrize("name", KINDS)
def test_a_sweep_is_its_separate_solves_and_nearly_as_cheap_as_for_constants(name, as_layer):
    def medium(material):
        under = [(-0.15, hs.Material(20, 0.01))] * as_layer
        return hs.Layers([(0, material), *under]) if under else hs.HalfSpace(material)

    antenna, f = dipole(0.3).moved((0, 0, -0.02)), np.linspace(0.3, 1.6, 66) * F0
    sweep = hs.sweep(antenna, medium(KINDS[name]), f)
    for n in range(1, 66, 8):
        alone = hs.solve(antenna, sweep.medium, f[n], mesh=sweep.mesh)
        frozen = hs.solve(antenna, medium(fixed(KINDS[name], f[n])), f[n])
        assert sweep.impedance[n] == pytest.approx(alone.impedance, rel=1e-3)
        assert alone.impedance == pytest.approx(frozen.impedance, rel=0.015)
    constant = hs.sweep(antenna, medium(fixed(KINDS[name], F0)), f)
    assert sweep.solved.sum() <= 1.5 * constant.solved.sum()


def test_a_narrow_line_between_the_solves_is_seen_and_meshed_for():
    def eps_r(f):
        return 2 + 60 * math.exp(-(((f / F0 - 0.61) / 0.01) ** 2))

    antenna, f = dipole(0.4).moved((0, 0, -0.05)), np.linspace(0.5, 1, 101) * F0
    sweep = hs.sweep(antenna, hs.HalfSpace(eps_r), f)
    right = hs.solve(antenna, hs.HalfSpace(62), f[22], mesh_rtol=1e-3)
    assert sweep.impedance[22] == pytest.approx(right.impedance, rel=0.015)
    with pytest.raises(hs.ModelError, match="wave is much longer"):
        hs.solve(antenna, sweep.medium, f[22], mesh=hs.Mesh(antenna, sweep.medium, F0))


def test_a_material_that_is_air_at_the_top_of_the_band_keeps_its_face():
    antenna, f = (
        dipole(0.4).rotated(60, axis=(0, 1, 0)).moved((0, 0, 0.07)),
        np.array([0.7, 1]) * F0,
    )
    sweep = hs.sweep(antenna, hs.HalfSpace(hs.Material.from_table(f, [1.5, 1])), f)
    for found, hertz, eps_r in zip(sweep.impedance, f, (1.5, 1), strict=True):
        assert found == pytest.approx(hs.solve(antenna, hs.HalfSpace(eps_r), hertz).impedance, 0.01)


def test_results_keep_the_values_that_a_function_gave():
    value = [4.0]
    medium = hs.HalfSpace(lambda f: value[0])
    sweep = hs.sweep(dipole(0.3), medium, np.linspace(0.9, 1.1, 15) * F0)
    before, value[0] = sweep.impedance[3], 9.0
    assert sweep.solution(3).impedance == pytest.approx(before, rel=1e-3)


def test_a_subclass_with_its_own_permittivity_is_a_law():
    class Own(hs.HalfSpace):
        def permittivity(self, frequency):
            return WET.permittivity(frequency)

    found, right = (hs.solve(dipole(), each, F0).impedance for each in (Own(4), hs.HalfSpace(WET)))
    assert found == pytest.approx(right, rel=1e-9)


def test_laws_pickle_and_say_what_they_are():
    for material in list(KINDS.values())[:3]:
        material.permittivity(F0)
        assert pickle.loads(pickle.dumps(hs.HalfSpace(material))) == hs.HalfSpace(material)
    assert eval(repr(hs.HalfSpace(WET)), vars(hs)) == hs.HalfSpace(WET)


def test_a_deck_gets_each_frequencys_ground(tmp_path):
    antenna, f = dipole().moved((0, 0, 0.1)), np.array([0.8, 1]) * F0
    hs.nec.write(tmp_path / "wet.nec", antenna, hs.HalfSpace(WET), f)
    runs = hs.nec.run(tmp_path / "wet.nec").runs
    for run, hertz in zip(runs, f, strict=True):
        assert run.solution.medium.permittivity(hertz) == pytest.approx(
            WET.permittivity(hertz), 1e-5
        )


def test_a_lens_and_its_coat_may_vary():
    wafer = hs.Material.debye(11, [(0.7, 1e-12)])
    coat = hs.Material(lambda f: 3.4, loss_tangent=lambda f: 0.01 * f / F0)
    beams = [
        hs.solve(hs.shapes.twin_slot(0.28, 0.16, width=0.005), hs.HalfSpace(own), F0).through(
            hs.Lens(5, 1.8, coatings=[(0.135, outer)])
        )
        for own, outer in ((wafer, coat), (fixed(wafer, F0), hs.Material(3.4, loss_tangent=0.01)))
    ]
    assert beams[0].transmitted == pytest.approx(beams[1].transmitted, rel=1e-6)


LOADED = hs.shapes.dipole(0.4, radius=2e-3, gap=0.02, impedance_per_length=500)
TIMES = np.linspace(-10e-9, 90e-9, 1001)


def link(material, apart=3):
    pair = LOADED.moved((0, 0, -20)) + LOADED.moved((0, apart, -20))
    return hs.sweep(pair, hs.HalfSpace(material), np.linspace(5e6, 600e6, 120), z0=200)


def test_a_pulse_in_a_debye_medium_has_its_delay_and_decay_and_is_causal():
    material = hs.Material.debye(8, [(1, 1e-9)], sigma=0.003)
    near, far = (link(material, apart) for apart in (3, 5))
    k = np.array([math.tau * f / F0 * material.permittivity(f) ** 0.5 for f in near.f])

    def broadside(r):
        return np.exp(-1j * k * r) / r * (1 + 1 / (1j * k * r) - 1 / (k * r) ** 2)

    ricker = 2 * near.f**2 / (math.pi**0.5 * 150e6**3) * np.exp(-((near.f / 150e6) ** 2))
    spectrum = 2 * 5e6 * ricker * near.s[:, 1, 0] * broadside(5) / broadside(3)
    right = np.abs(np.exp(1j * math.tau * np.outer(TIMES, near.f)) @ spectrum)
    found = far.pulse_response(150e6, TIMES)
    assert found.peak_times[1] == pytest.approx(TIMES[right.argmax()], rel=0.005)
    assert found.envelope[:, 1].max() == pytest.approx(right.max(), rel=0.02)
    # The wavelet is under 1e-4 of its peak until 8 ns before its centre.
    early = found.voltage[5 * 8**0.5 / F0 - 8e-9 > TIMES, 1]
    assert np.abs(early).max() < 1e-3 * right.max()


@pytest.mark.parametrize(("tangent", "sigma"), [(0.25, 0), (0.05, 0.01)])
def test_a_loss_tangent_that_outruns_light_is_warned_of(tangent, sigma):
    warnings.filterwarnings("ignore", "a constant loss tangent")
    found = link(hs.Material(9, sigma, loss_tangent=tangent)).pulse_response(150e6, TIMES)
    volts = np.abs(found.voltage[:, 1])
    is_early = volts[TIMES < 22e-9].max() > 0.01 * volts.max()
    assert is_early == (tangent > 0.1) == any("causal" in each for each in found.warnings)


@pytest.mark.parametrize("tilt_deg", [0, 90])
def test_deep_in_ice_the_pattern_is_the_near_fields_limit(tilt_deg):
    ice, depth, far = hs.Material(3.17, loss_tangent=3e-4), 100, 2000
    k = math.tau * ice.permittivity(F0) ** 0.5
    antenna = dipole(0.26).rotated(tilt_deg, axis=(0, 1, 0)).moved((0, 0, -depth))
    solution = hs.solve(antenna, hs.HalfSpace(ice), F0)
    uniform = hs.solve(antenna, hs.Layers([(0, ice)], above=ice), F0)
    theta = np.array([115, 130, 160, 172])
    rays = np.c_[np.sin(np.radians(theta)), 0 * theta, np.cos(np.radians(theta))]
    # The direct wave and the echo each near their limit soonest along a ray from their own centre.
    direct, points = uniform.near_field(far * rays - (0, 0, depth)).e, far * rays + (0, 0, depth)
    ratio = solution.port_currents[0] / uniform.port_currents[0]
    echo = solution.near_field(points).e - ratio * uniform.near_field(points).e
    near = ratio * direct + echo * np.exp(2j * k * depth * rays[:, 2:])
    near = np.linalg.norm(near, axis=1) * far * math.exp(-k.imag * far)
    np.testing.assert_allclose(np.abs(solution.far_field(theta).e_theta), near, rtol=0.011)


@pytest.mark.parametrize("theta_deg", [120, 170])
def test_each_element_in_ice_keeps_its_own_decay_in_sending_and_receiving(theta_deg):
    ice, places = hs.HalfSpace.named("ice"), np.array([(0, 0, -1000), (60, 0, -1040)])
    antenna, k = hs.Antenna(), math.tau * ice.permittivity(F0) ** 0.5
    for place in places:
        antenna += dipole(0.26).rotated(90).moved(place)
    solution = hs.solve(antenna, ice, F0)
    volts = solution.receive(theta_deg, e_theta=0, e_phi=1).open_circuit_voltage
    ray = np.array([math.sin(math.radians(theta_deg)), 0, math.cos(math.radians(theta_deg))])
    # The surface's echo is over five nepers down.
    assert abs(volts[1] / volts[0]) == pytest.approx(
        abs(np.exp(1j * k * (places[1] - places[0]) @ ray)), 0.01
    )
    sent = solution.far_field(theta_deg).e_phi
    assert abs(sent) == pytest.approx(abs(volts @ solution.port_currents) * 376.73 / 2, rel=1e-4)


def test_a_band_warns_of_its_jump_only_to_those_who_read_it():
    antenna = hs.shapes.dipole(0.74, radius=4e-3).moved((0, 0, 0.3))
    sweep = hs.sweep(antenna, hs.HalfSpace(4, 5e-4), np.linspace(200e6, 250e6, 26))
    assert np.ptp(np.diff(sweep.far_field(0).gain_dbi)) < 0.05
    for read in (
        lambda: sweep.far_field(0).directivity_dbi,
        lambda: sweep.solution(-1).power.efficiency,
    ):
        with pytest.warns(hs.ModelWarning, match="between 2.24e.08 and 2.26e.08 Hz"):
            read()
