"""Finite dielectrics."""

from itertools import product

import field_laws as laws
import numpy as np
import pytest
from models import F0, dipole, rectangle, reference
from scipy.spatial import ConvexHull

import halfspace as hs
from halfspace._results.pattern import stage_of
from halfspace.solids import box, cylinder, polyhedron, prism, sphere

AIR, GROUND, CHECKS = hs.FreeSpace(), hs.PerfectGround(), laws.validation("bodies")
BLOCK, plus = box((-0.1, -0.08, -0.06), (0.1, 0.08, 0.06)), CHECKS.with_body
pytestmark = pytest.mark.filterwarnings("error::halfspace.ModelWarning")


def strip(half=0.22, z=0, width=0.02):
    antenna = hs.Antenna()
    antenna.add_sheet(rectangle(-half, half, -width / 2, width / 2, z))
    antenna.add_port((0, 0, z), gap=0.02, direction=(1, 0, 0))
    return antenna


def monopole(top=0.24, x=0):
    antenna = hs.Antenna()
    antenna.add_wire([(x, 0, 0), (x, 0, top)], radius=2e-3)
    antenna.add_port((x, 0, 0), gap=0.005)
    return antenna


def patch():
    antenna = monopole(0.04, 0.03)
    antenna.add_sheet(rectangle(-0.08, 0.08, -0.08, 0.08, 0.04))
    return antenna


@pytest.mark.parametrize("case", reference("bodies.json"), ids=lambda case: case["name"])
def test_the_reference(case, tmp_path):
    laws.assert_passes(tmp_path, CHECKS.block, case)


@pytest.mark.parametrize(("eps", "ka"), [(4, 0.1), (4 - 2j, 1), (2.5, 2)])
def test_spheres_follow_mies_series(eps, ka, tmp_path):
    laws.assert_passes(tmp_path, CHECKS.sphere, eps, ka)


def test_a_dipole_in_a_sphere_has_its_exact_resistance(tmp_path):
    laws.assert_passes(tmp_path, CHECKS.dipole_in_a_sphere, 4, 1)


SAME = {
    "buried": (strip(0.125), hs.HalfSpace(6), box((-0.1, -0.08, -0.15), (0.1, 0.08, -0.05)), 6),
    "in the surface": (strip(0.125), hs.HalfSpace(6), box((-0.1, 0.03, -0.1), (0.1, 0.13, 0)), 6),
    "printed on": (strip(), AIR, box((-0.25, -0.06, -0.04), (0.25, 0.06, 0)), 1),
    "crossed by metal": (strip(), AIR, BLOCK, 1),
    "on the ground": (monopole(), GROUND, cylinder((0, 0, 0), (0, 0, 0.3), 0.1), 1),
    "under a patch": (patch(), GROUND, box((-0.12, -0.12, 0), (0.12, 0.12, 0.04)), 1),
    "under a slot": (strip().as_slots(), AIR, hs.Lens(0.3, 0.1), 1),
    "beside a slot": (strip().as_slots(), AIR, box((-0.2, 0.05, 0), (0.2, 0.2, 0.1)), 1),
}


@pytest.mark.parametrize("name", SAME)
def test_a_body_of_the_material_round_it_changes_nothing(name):
    metal, medium, solid, eps = SAME[name]
    found, right = (hs.solve(each, medium, F0) for each in (plus(metal, solid, eps), metal))
    assert found.impedance == pytest.approx(right.impedance, rel=0.02)
    assert found.far_field(40, 30).gain == pytest.approx(right.far_field(40, 30).gain, rel=0.02)


@pytest.fixture(scope="module", params=[AIR, hs.HalfSpace(3)], ids=["in air", "across a surface"])
def lossy(request):
    return hs.solve(plus(dipole(0.46, 0.15), BLOCK, 6 - 2j), request.param, F0, refine=1)


def test_power_balances_with_what_the_body_takes(lossy):
    power = lossy.power
    assert power.absorbed > 0.02 * power.input
    assert power.air + power.dielectric + power.absorbed == pytest.approx(power.input, rel=1e-3)
    assert power.efficiency == pytest.approx(1 - power.absorbed / power.input, rel=1e-3)
    assert lossy.check()


def test_the_field_inside_accounts_for_that_power(lossy):
    nodes, weights = np.polynomial.legendre.leggauss(6)
    points = np.stack(np.meshgrid(nodes, nodes, nodes, indexing="ij"), -1) * (0.1, 0.08, 0.06)
    squares = (np.abs(lossy.near_field(points).e) ** 2).sum(axis=-1)
    integral = squares @ weights @ weights @ weights * 0.1 * 0.08 * 0.06
    assert 2 * np.pi / 376.73 * integral == pytest.approx(lossy.power.absorbed, rel=0.03)


def test_fields_obey_maxwell_and_reciprocity(lossy):
    laws.assert_curls(lossy, np.array([0.02, 0.03, 0.025]), 6 - 2j)
    laws.assert_curls(lossy, np.array([0.2, 0.1, 0.08]), 1)
    laws.assert_tends_to_the_far_field(lossy, 40, 1)
    laws.assert_receives_as_it_sends(lossy, 30, 1)


def test_symmetric_compressed_and_plain_solutions_agree():
    model = plus(dipole(0.46, 0.15), BLOCK, 6)
    system = hs.LinearSystem(model, AIR, F0, refine=0.8)
    wave, symmetric = system.plane_wave_vectors(35, 20).sum(axis=0), system.solve()
    assert len(stage_of(symmetric).problem.symmetries) == 2
    plain = np.linalg.solve(system.matrix(), wave)
    for each in (symmetric, hs.solve(model, AIR, F0, refine=0.8, method="compressed")):
        laws.assert_close(stage_of(each).factors.solve(wave[None])[0], plain, 1e-3)


def test_unlike_bodies_are_no_images_of_each_other():
    left, right = (box((-0.1, y, -0.05), (0.1, y + 0.1, 0.05)) for y in (-0.15, 0.05))
    solution = hs.solve(plus(plus(dipole(0.46), left, 9), right, 2), AIR, F0, refine=0.8)
    gains = solution.far_field(90, [90, 270]).gain
    assert abs(gains[0] / gains[1] - 1) > 0.05
    assert solution.check()


def test_a_restated_body_is_the_same():
    corners = np.array(
        [(x, y, z) for x in (-0.1, 0.1) for y in (-0.08, 0.08) for z in (-0.06, 0.06)]
    )
    quads = [(0, 1, 3, 2), (4, 5, 7, 6), (0, 1, 5, 4), (2, 3, 7, 6), (0, 2, 6, 4), (1, 3, 7, 5)]
    faces = np.array(quads)[:, [[0, 1, 2], [0, 2, 3]]].reshape(-1, 3)
    metal = strip(0.08, 0.06)
    right = plus(metal, BLOCK, 4)
    others = [
        plus(metal, polyhedron(corners, faces), 4),
        plus(metal, prism(corners[[0, 1, 3, 2]], (0.2, 0, 0)), 4),
        plus(right, sphere((0, 0, -0.01), 0.03), 4),
        right.rotated(50, axis=(1, 2, 3)).moved((3, 4, 5)),
    ]
    z = hs.solve(right, AIR, F0).impedance
    assert z != pytest.approx(hs.solve(metal, AIR, F0).impedance, rel=0.3)
    assert [hs.solve(each, AIR, F0).impedance for each in others] == pytest.approx(
        [z] * 4, rel=0.02
    )


@pytest.mark.parametrize(
    ("solid", "volume"),
    [
        (sphere((1, 2, 3), 2), 32 * np.pi / 3),
        (cylinder((0, 0, 0), (1, 2, 2), 0.5), 0.75 * np.pi),
        (hs.Lens(1, 0.5), 7 * np.pi / 6),
        (prism(rectangle(0, 3, 0, 3), -2, holes=[rectangle(1, 2, 1, 2)]), 16),
    ],
)
def test_facets_keep_the_volume(solid, volume):
    from halfspace._model.antenna import parts_of
    from halfspace._model.bodies import hull_of

    (body,) = parts_of(plus(hs.Antenna(), solid, 2)).bodies
    for longest in (np.inf, 0.2):
        assert np.linalg.det(hull_of(body.faces(longest))).sum() / 6 == pytest.approx(volume)


def test_a_sweep_follows_a_dispersive_body():
    model = dipole(0.46, 0.15)
    model.add_body(BLOCK, hs.Material(lambda f: 5 - f / F0, sigma=0.01))
    sweep = hs.sweep(model, AIR, np.linspace(0.7, 1.1, 21) * F0)
    n = np.flatnonzero(~sweep.solved)[7]
    solution = hs.solve(model, AIR, sweep.f[n], mesh=sweep.mesh)
    assert sweep.impedance[n] == pytest.approx(solution.impedance, rel=2e-3)
    assert sweep.far_field(170).gain[n] == pytest.approx(solution.far_field(170).gain, rel=2e-3)


REFUSED = {
    "body 0 and body 1 overlap|body 1 and body 0 overlap": (
        plus(plus(dipole(0.4, 0.3), BLOCK, 2), sphere((0.1, 0, 0), 0.05), 3), AIR,
    ),
    "overlap or touch": (
        plus(plus(dipole(0.4, 0.3), BLOCK, 2), box((0.1, 0, 0), (0.2, 0.05, 0.05)), 3), AIR,
    ),
    "wire 0 passes through the skin of body 0": (plus(dipole(0.4), BLOCK, 2), AIR),
    "wire 0 lies in the skin of body 0": (plus(dipole(0.15, 0.06), BLOCK, 2), AIR),
    "body 0 reaches into the perfect ground": (plus(dipole(0.4, 0.3), BLOCK, 2), GROUND),
    "passes through the plane": (plus(strip().moved((0, 1, 0)).as_slots(), BLOCK, 2), AIR),
    "has an impedance": (plus(strip().as_slots(1), hs.Lens(0.3, 0.1), 2), AIR),
}  # fmt: skip


@pytest.mark.parametrize("words", REFUSED)
def test_what_is_not_solved_is_refused(words):
    with pytest.raises(hs.ModelError, match=words):
        hs.solve(*REFUSED[words], F0)


def test_bad_solids_are_refused():
    corners = np.vstack([np.zeros(3), np.eye(3)])
    for words, make in {
        "no volume": lambda: box((0, 0, 0), (1, 1, 0)),
        "out of its outline's plane": lambda: prism(rectangle(0, 1, 0, 1), (1, 0, 0)),
        "not closed": lambda: polyhedron(corners, [(0, 1, 2), (0, 1, 3), (0, 2, 3)]),
        "coatings": lambda: plus(hs.Antenna(), hs.Lens(1, 0.3, coatings=[(0.1, 2)]), 4),
        "use add_surface": lambda: hs.Antenna().add_body(BLOCK, GROUND),
        "NEC deck cannot": lambda: hs.nec.write(None, plus(dipole(0.4, 0.3), BLOCK, 2), AIR, F0),
    }.items():
        with pytest.raises(hs.ModelError, match=words):
            make()


def test_a_skin_that_crosses_itself_is_refused():
    corners = 0.1 * np.array(list(product((-1, 1), repeat=3)))
    faces, corners[7] = ConvexHull(corners).simplices, (-0.05, -0.05, -0.2)
    with pytest.raises(hs.ModelError, match="crosses or touches itself"):
        hs.solve(plus(dipole(0.4, 0.3), polyhedron(corners, faces), 4), AIR, F0)


def test_a_line_port_on_a_body_is_refused():
    line = hs.Antenna()
    line.add_sheet(rectangle(-0.05, 0.08, -0.01, 0.01, 0.02))
    line.add_line_port((-0.05, 0, 0.02))
    with pytest.raises(hs.ModelError, match="port 0 is a line port on body 0"):
        hs.solve(plus(line, box((-0.1, -0.05, 0), (0.1, 0.05, 0.02)), 4), GROUND, F0)


def test_a_probe_beside_a_cylinder_does_not_see_its_facets():
    post = plus(hs.Antenna(), cylinder((0, 0, 0), (0, 0, 0.06), 0.06), 10)
    first, turned = (
        hs.solve(monopole(0.05, 0.07).rotated(angle) + post, GROUND, F0).impedance
        for angle in (0, 7)
    )
    assert turned == pytest.approx(first, rel=0.01)


def test_metal_that_grazes_a_curved_skin_is_refused_or_warns():
    tab = hs.Antenna()
    tab.add_sheet([(0.1, -0.004, 0), (0.1, 0.004, 0), (0.1, 0.004, 0.08), (0.1, -0.004, 0.08)])
    tab.add_port((0.1, 0, 0.005), gap=0.01, direction=(0, 0, 1))
    with pytest.raises((hs.ModelError, hs.ModelWarning), match="curved skin of body 0"):
        hs.LinearSystem(plus(tab, cylinder((0, 0, 0), (0, 0, 0.1), 0.1), 10), GROUND, 4e8)


def test_a_pipe_may_rest_on_a_conductor():
    whip = monopole(x=0.3)
    resting, lifted = (
        hs.solve(plus(whip, cylinder((0, -0.1, z), (0, 0.1, z), 0.05), 4), GROUND, F0).impedance
        for z in (0.05, 0.053)
    )
    assert abs(resting - lifted) < 0.2 * abs(resting - hs.solve(whip, GROUND, F0).impedance)


def test_a_body_of_air_leaves_a_lens_beam_alone():
    feed, lens = dipole(0.2), hs.Lens(4, 1.4)
    bare, beside = (
        hs.solve(each, hs.HalfSpace(11.7), F0).through(lens).far_field(180).gain_dbi
        for each in (feed, plus(feed, box((0.15, -0.1, 0.02), (0.35, 0.1, 0.2)), 1))
    )
    assert beside == pytest.approx(bare, abs=0.05)


def test_a_field_at_a_skin_warns(lossy):
    with pytest.warns(hs.ModelWarning, match="of a body's skin"):
        lossy.near_field(stage_of(lossy).problem.mesh.triangles.centres[-1] + 1e-5)


def test_a_tiny_body_warns():
    with pytest.warns(hs.ModelWarning, match="body 0 is only"):
        hs.LinearSystem(plus(hs.Antenna(), sphere((0, 0, 0), 2e-5), 4), AIR, F0)


def test_drawings_show_bodies(lossy, tmp_path):
    pytest.importorskip("matplotlib").use("Agg")
    assert " body 0" in hs.plot.geometry(lossy).get_legend_handles_labels()[1]
    hs.plot.page(tmp_path / "page.html", lossy)
    assert "body 0" in (tmp_path / "page.html").read_text("utf-8")
    pytest.importorskip("matplotlib.pyplot").close("all")
