"""SP, SM and SC cards as sheets."""

import numpy as np
import pytest

import halfspace as hs


def sheets(cards):
    return [sheet.vertices for sheet in hs.nec.read(text=f"{cards}\nGE 0").antenna.sheets]


def area(corners):
    return np.linalg.norm(np.cross(corners, np.roll(corners, -1, axis=0)).sum(axis=0)) / 2


TRIANGLE = "SP 0 2 10 10 10 30 10 10\nSC 0 0 10 40 20\n"


@pytest.mark.parametrize(
    "cards",
    [
        TRIANGLE,
        "SP 0 1 0 0 5 20 0 5\nSC 0 0 20 10 15",
        "SP 0 3 0 0 5 20 0 5\nSC 0 3 20 10 5 0 10 5",
        "SM 1 1 0 0 5 20 0 5\nSC 0 0 20 10 15",
        TRIANGLE + "GX 0 101\nGS 0 0 2",
        TRIANGLE + "GM 0 2 10 20 30 5 0 50\nGR 0 3",
        "GW 1 1 0 0 0 0 0 1 .01\n" + TRIANGLE + "GW 2 1 1 0 0 1 0 1 .01\nGM 0 0 0 0 0 0 0 9 2",
    ],
)
def test_centres_and_areas_match_nec2c(nec2c, cards):
    (table,) = nec2c(f"{cards.strip()}\nGE 0").tables("SURFACE PATCH DATA", 14)
    ours = [[*corners.mean(axis=0), area(corners)] for corners in sheets(cards)]
    theirs = table[:, [1, 2, 3, 7]]
    assert sorted(map(tuple, np.round(ours, 2))) == sorted(map(tuple, np.round(theirs, 2)))


def test_each_further_sc_starts_from_the_last_patchs_far_side():
    # nec2c stops at such cards.
    found = sheets("SP 0 3 0 0 0 2 0 0\nSC 0 3 2 1 0 0 1 0\nSC 0 1 2 1 3\nSC 0 3 2 5 3 1 5 3")
    assert [area(corners) for corners in found] == pytest.approx([2, 6, 6])
    assert set(map(tuple, found[2].tolist())) == {(0, 1, 3), (2, 1, 3), (2, 5, 3), (1, 5, 3)}


def test_a_bent_quadrilateral_is_folded_and_a_pinched_one_is_a_triangle():
    assert [len(s) for s in sheets("SP 0 3 0 0 0 1 0 0\nSC 0 0 1 1 .1 0 1 0")] == [3, 3]
    assert [len(s) for s in sheets("SP 0 3 0 0 0 1 0 0\nSC 0 0 1 1 0 1 1 0")] == [3]
    with pytest.raises(hs.nec.DeckError, match="sphere"):
        sheets("CM NEC-5\nSP 1 4 8 0 0 0 0 1")


PLATE = "SM 4 4 -.08 -.08 0 .08 -.08 0\nSC 0 0 .08 .08 0\n"


def test_a_wire_that_ends_on_a_patch_joins_it():
    # MATLAB's Antenna Toolbox gives this monopole 22.01 − j2.48 Ω, as published in gprMax's tests.
    text = PLATE + "GW 1 21 0 0 0 0 0 .079 .00023\nGE 0\nEX 0 1 1\nFR 0 1 0 0 901.24"
    (run,) = hs.nec.run(text=text).runs
    assert abs(run.impedance - (22.01 - 2.48j)) < 3
    assert run.currents.current[0] == pytest.approx(1 / run.impedance, rel=0.01)


@pytest.mark.parametrize("directions", ["1 1", "1 600"])
def test_patches_alone_scatter_as_the_austin_benchmarks_plate(directions):
    plate = "SP 0 1 0 0 0 .1524 0 0\nSC 0 0 .1524 .2667 0\nGE 0\nFR 0 1 0 0 2560\n"
    report = hs.nec.run(text=plate + f"EX 1 {directions} 0 0 0 0 0 .6\nRP 0 1 1").to_dict()
    assert 10 * np.log10(report["runs"][0]["max_cross_section_m2"]) == pytest.approx(
        1.625, abs=0.15
    )


@pytest.mark.parametrize("options", [{}, {"refine": 1.5}])
def test_a_wave_and_an_element_drive_a_wire_on_a_patch_as_reciprocity_says(options):
    model = PLATE + "GW 1 7 0 0 0 0 0 .079 .00023\nGE 0\nFR 0 1 0 0 900\nPT 0 1 1\n"
    requests = "EX 0 1 1\nNE 0 1 1 1 .1 0 .1\nRP 0 1 1 0 60"
    (sent,) = hs.nec.run(text=model + requests, **{"refine": 1} | options).runs
    (by_wave,) = hs.nec.run(text=model + "EX 1 1 1 0 60", **options).runs
    (by_element,) = hs.nec.run(text=model + "EX 4 0 0 0 .1 0 .1 90 0 1", **options).runs
    expected = sent.patterns[0].e_theta / (-30j * 2 * np.pi * 900 / 299.79)
    assert by_wave.selected_currents.current == pytest.approx(expected, rel=0.01)
    assert by_element.selected_currents.current == pytest.approx(sent.near_fields[0].e[:, 2], 0.01)
