"""The plots show the solution's own numbers, in the right places."""

import sys
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure

import halfspace as hs
from halfspace._cli.figure import save_overview

matplotlib.use("Agg")
F = 3e8
DIPOLE = hs.shapes.dipole(0.3, radius=1e-3)


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


@pytest.fixture(scope="module")
def slanted():
    """No symmetry, so that a mirrored plot shows."""
    antenna = hs.Antenna()
    antenna.add_wire([(-0.1, 0, 0.05), (0.1, 0, 0.15), (0.1, 0.2, 0.3)], radius=1e-3)
    antenna.add_port((0, 0, 0.1))
    return hs.solve(antenna, hs.HalfSpace(4), F)


@pytest.fixture(scope="module")
def band():
    return hs.sweep(DIPOLE, hs.HalfSpace(4), [3.2e8, 2.8e8, 3e8], z0=75)


def line(ax, label):
    (found,) = (each for each in ax.lines if each.get_label().startswith(label))
    return found.get_xydata().T


def test_a_flat_model_is_drawn_flat_with_its_port():
    ax = hs.plot.geometry(hs.shapes.dipole(3e-4, radius=1e-6).moved((1e-4, 0, 0)))
    assert (ax.name, ax.get_xlabel(), ax.get_ylabel()) == ("rectilinear", "x (mm)", "y (mm)")
    np.testing.assert_allclose(ax.collections[0].get_segments(), [[(-0.05, 0), (0.25, 0)]])
    np.testing.assert_allclose(line(ax, "port").ravel(), (0.1, 0))


def test_an_upright_model_shows_the_surface():
    ax = hs.plot.geometry(DIPOLE.rotated(90, axis=(0, 1, 0)).moved((0, 0, 1)))
    assert ax.get_ylabel() == "z (m)"
    assert ax.get_ylim()[0] < 0
    assert "z < 0" in ax.get_legend_handles_labels()[1]


def test_a_distant_stub_is_left_out_and_counted():
    ax = hs.plot.geometry(DIPOLE + hs.shapes.dipole(0.01, radius=1e-4).moved((900, 900, 900)))
    assert ax.get_xlim()[1] < 1
    assert "Distant wires not shown: 1" in ax.get_title()
    assert hs.plot.geometry(DIPOLE + DIPOLE.moved((500, 0, 0))).get_xlim()[1] > 500


def test_other_models_are_drawn_in_three_dimensions(slanted):
    ax = hs.plot.geometry(slanted)
    assert ax.name == "3d"
    assert "εᵣ = 4" in ax.get_legend_handles_labels()[1]
    largest = np.abs(slanted.current().current).max()
    assert ax.collections[0].get_array().max() == pytest.approx(1e3 * largest, rel=0.02)


def test_current_has_magnitude_and_phase(slanted):
    ax = hs.plot.current(slanted)
    (distance, size), (_, phase) = (each.lines[0].get_xydata().T for each in ax.figure.axes)
    expected = slanted.current(0, distance).current
    assert ax.get_ylabel() == "|I| (mA)"
    drawn = 1e-3 * size * np.exp(1j * np.radians(phase))
    np.testing.assert_allclose(drawn[1:-1], expected[1:-1], rtol=1e-9)


def test_a_pattern_cuts_through_both_media(slanted):
    ax = hs.plot.pattern(slanted, phi_deg=30, range_db=60)
    angle, gain = line(ax, "φ = 30°")
    for signed, phi in ((40, 30), (-40, 210), (160, 30), (-120, 210)):
        expected = slanted.far_field(abs(signed), phi).gain_dbi
        assert np.interp(np.radians(signed), angle, gain) == pytest.approx(expected)
    assert np.degrees(np.abs(line(ax, "critical angle, 30.0°")[0])) == pytest.approx(150)


@pytest.mark.parametrize("ground", [hs.PerfectGround(), hs.HalfSpace(13, 0.1)])
def test_an_opaque_ground_shows_the_air_alone(ground):
    solution = hs.solve(DIPOLE.moved((0, 0, 0.2)), ground, F)
    angle, gain = line(hs.plot.pattern(solution), "φ = 90°")
    assert np.degrees(angle[[0, -1]]) == pytest.approx([-90, 90])
    assert np.isfinite(gain).all()
    assert "+z" in hs.plot.axial_ratio(solution).get_xlabel()
    with pytest.raises(hs.ModelError, match="no far field"):
        hs.plot.axial_ratio(solution, into="dielectric")


def test_axial_ratio_is_measured_from_the_axis(slanted):
    angle, ratio = line(hs.plot.axial_ratio(slanted, 0), "φ = 0°")
    expected = slanted.far_field(160, [180, 0]).axial_ratio_db
    assert np.interp([-20, 20], angle, ratio) == pytest.approx(expected)


def test_impedance_runs_in_order_of_frequency(band):
    ax, z = hs.plot.impedance(band), band.impedance[[1, 2, 0]]
    assert ax.get_xlabel() == "Frequency (MHz)"
    np.testing.assert_allclose(line(ax, "resistance"), [[280, 300, 320], z.real])
    np.testing.assert_allclose(line(ax, "reactance")[1], z.imag)


def test_the_smith_chart_shows_s11(band):
    x, y = line(hs.plot.smith(band), "280 MHz")
    assert x + 1j * y == pytest.approx(band.s[1, 0, 0])


def test_a_field_map_holds_the_near_field_and_splits_at_the_surface(slanted):
    ax = hs.plot.field_map(slanted, x=0.3, y=(-0.2, 0.6), z=(-0.25, 0.5), field="hz", samples=4)
    corners = ax.collections[0].get_coordinates()
    assert 0 in corners[:, 0, 1]
    y, z = (corners[0, 2] + corners[1, 3]) / 2
    expected = 20 * np.log10(abs(slanted.near_field((0.3, y, z)).h[2]))
    assert ax.collections[0].get_array()[0, 2] == pytest.approx(expected, abs=1e-4)


@pytest.mark.filterwarnings("error")
def test_the_inside_of_a_wire_is_blank():
    solution = hs.solve(DIPOLE, hs.FreeSpace(), F)
    ax = hs.plot.field_map(solution, x=(-0.3, 0.3), y=(-0.1, 0.1), z=0, samples=3)
    assert np.argwhere(ax.collections[0].get_array().mask).tolist() == [[1, 1]]


def test_each_plot_draws_on_the_axes_given(slanted, band):
    for plot, subject, projection in (
        (hs.plot.geometry, DIPOLE, None),
        (hs.plot.geometry, DIPOLE, "3d"),
        (hs.plot.current, slanted, None),
        (hs.plot.pattern, slanted, "polar"),
        (hs.plot.axial_ratio, slanted, None),
        (hs.plot.impedance, band, None),
        (hs.plot.smith, band, None),
    ):
        ax = Figure().add_subplot(projection=projection)
        assert plot(subject, ax=ax) is ax
        assert ax.lines
    assert not pyplot.get_fignums()


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda s: hs.plot.geometry(hs.Antenna()), "with a wire, a sheet or a body"),
        (lambda s: hs.plot.geometry(s, ax=Figure().add_subplot()), "projection='3d'"),
        (lambda s: hs.plot.pattern(s, ax=Figure().add_subplot()), "projection='polar'"),
        (lambda s: hs.plot.pattern(s.antenna), "from hs.solve"),
        (lambda s: hs.plot.pattern(s, np.nan), "finite"),
        (lambda s: hs.plot.pattern(s, component="up"), "'theta'"),
        (lambda s: hs.plot.current(s, 3), "no wire 3"),
        (lambda s: hs.plot.smith(s), "from hs.sweep"),
        (lambda s: hs.plot.field_map(s, x=0, y=0), "one of x, y and z"),
        (lambda s: hs.plot.field_map(s, x=(1, 0)), r"\(low, high\)"),
        (lambda s: hs.plot.field_map(s, field="b"), "field="),
        (lambda s: hs.plot.field_map(s, samples=10**6), "at most"),
    ],
)
def test_bad_input_is_explained(slanted, call, words):
    with pytest.raises(hs.ModelError, match=words):
        call(slanted)
    assert not pyplot.get_fignums()


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(ImportError, match=r"pip install matplotlib"):
        hs.plot.geometry(DIPOLE)


def test_a_title_stays_text(tmp_path, slanted, band):
    title = r"$5 of \frac{ wire$ <b>--&"
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        save_overview(tmp_path / "a.svg", slanted, band, title + "\x00")
    assert title in ElementTree.parse(tmp_path / "a.svg").getroot().itertext()
    assert not pyplot.get_fignums()
