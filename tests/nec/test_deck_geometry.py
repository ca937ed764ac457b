"""Segment ends and tags: against nec2c, and against closed forms for cards that it lacks."""

import numpy as np
import pytest

from halfspace.nec._model.program import Program

BENT = "GW 1 3 10 20 30 40 25 70 .1\nGW 2 2 40 25 70 15 60 90 .2\n"
THREE = BENT + "GW 3 2 5 5 5 9 30 12 .1\n"


def segments(cards):
    """Rows of tag, first end, second end and radius."""
    structure = Program(f"{cards}\nGE 0".split("\n")).setups[0].structure
    return np.array(
        [
            [piece.tag, *piece.node(n), *piece.node(n + 1), piece.radius]
            for piece in structure.pieces
            for n in range(piece.segments)
        ]
    )


@pytest.mark.parametrize(
    "cards",
    [
        BENT,
        "GW 4 6 1 2 3 50 -20 40 0\nGC 0 0 1.3 .1 .5",
        "GW 4 5 1 2 3 50 -20 40 0\nGC 0 0 .6 .3 .3",
        "GW 4 4 1 2 3 50 -20 40 0\nGC 0 0 1 .3 .1",
        "GA 7 9 30 -20 200 .1",
        "GA 7 8 30 360 0 .1",
        "GH 2 20 12 30 10 10 10 10 .1",
        "GH 2 20 12 -30 10 14 20 18 .1",
        "GH 2 20 -12 30 10 0 10 25 .1",
        "GH 2 20 12 30 10 0 20 0 .1",
        BENT + "GM 0 0 20 -35 110 1 2 3 0",
        BENT + "GM 5 0 0 0 90 0 0 0 0",
        THREE + "GM 10 3 10 20 30 100 0 0 2",
        THREE + "GW 1 1 0 0 -9 0 5 -9 .1\nGW 0 1 3 0 -9 3 5 -9 .1\nGM 10 1 0 0 0 0 200 0 3",
        THREE + "GM 4 0 0 0 0 0 0 7 2\nGM 1 1 0 0 0 300 0 0 7",
        BENT + "GR 10 5",
        BENT + "GR 0 2\nGW 9 1 0 0 0 0 0 9 .1",
        *(BENT + f"GX 10 {planes}" for planes in ("100", "010", "001", "110", "101", "111")),
        BENT + "GS 0 0 2.5\nGW 3 2 5 5 5 9 30 12 .1",
        "GA 1 4 9 0 90 .1\nGM 0 0 0 0 0 20 9 5 0\nGX 1 10\nGS 0 0 3\nGR 2 3",
    ],
)
def test_segments_match_nec2c(nec2c, cards):
    (table,) = nec2c(f"{cards}\nGE 0").tables("SEGMENTATION DATA", 12)
    alpha, beta = np.radians(table[:, 5:7].T)
    unit = np.stack([np.cos(alpha) * np.cos(beta), np.cos(alpha) * np.sin(beta), np.sin(alpha)], 1)
    centre, half = table[:, 1:4], unit * table[:, 4:5] / 2
    theirs = np.column_stack([table[:, 11], centre - half, centre + half, table[:, 7]])
    np.testing.assert_allclose(segments(cards), theirs, atol=2e-4)


def lengths(rows):
    return np.linalg.norm(rows[:, 4:7] - rows[:, 1:4], axis=1)


def test_nec4_tapers_give_lengths_in_place_of_a_ratio():
    doubling = [1, 2, 4, 8, 16]
    assert lengths(segments("GW 1 5 0 0 0 31 0 0 0\nGC 1 0 0 .1 .1 1")) == pytest.approx(doubling)
    assert lengths(segments("GW 1 9 0 0 0 31 0 0 0\nGC 2 0 0 .1 .1 1 16")) == pytest.approx(
        doubling
    )


def test_nec4_helices():
    np.testing.assert_allclose(
        segments("GH 1 24 3 .6 .2 .2 .001 .001 0"),
        segments("GH 1 24 .2 .6 .2 .2 .2 .2 .001"),
        atol=1e-12,
    )
    for kind, halfway in ((0, 2), (1, 2.5)):
        spiral = segments(f"GH 1 16 2 0 1 4 .001 .001 {kind}")
        assert spiral[8, 1:4] == pytest.approx([halfway, 0, 0])


@pytest.mark.parametrize("form", ["1 1 -.543080635", "2 1 .543080635", "3 2.350402387"])
def test_a_catenary_is_a_hyperbolic_cosine(form):
    rows = segments(f"CW 1 10 -1 0 0 1 0 0 .001 {form}")
    assert rows[:, 3] == pytest.approx(np.cosh(rows[:, 1]) - np.cosh(1), abs=1e-8)
    assert np.diff(np.sinh(rows[:, 1])) == pytest.approx(np.sinh(1) / 5)


def test_a_sloping_catenary_passes_through_its_point():
    rows = segments(f"CW 1 9 0 0 1 2 0 {np.cosh(2)} .001 1 1 {np.cosh(1)}")
    assert rows[:, 3] == pytest.approx(np.cosh(rows[:, 1]))


def test_ranges_pick_the_wires_that_move():
    def raised(card):
        return list(np.flatnonzero(segments(THREE + card)[:, 3] != segments(THREE)[:, 3]))

    assert raised("GM 0 0 0 0 0 0 0 1 001.002") == [0, 1, 2, 3, 4]
    assert raised("GM 0 0 0 0 0 0 0 1 1 3 2 1") == [2, 3]
    assert raised("GS 2 2 1.5") == [3, 4]


def test_a_quarter_turn_leaves_a_wire_exactly_in_the_surface():
    assert not segments("GW 1 3 0 0 0 0 0 1 .001\nGM 0 0 90 0 30")[:, [3, 6]].any()
