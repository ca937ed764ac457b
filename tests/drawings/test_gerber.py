"""Gerber's commands, against shapes known in closed form. Coordinates are in thousandths."""

import importlib
import math

import pytest
import shapely
from drawn import assert_same, box, disc, pieces, polygons
from models import ROOT
from shapely import affinity

import halfspace as hs

HEAD = "%FSLAX33Y33*%\n%MOMM*%\n"
SQUARE = "G36*X0Y0D02*G01*X4000D01*Y4000D01*X0D01*Y0D01*G37*"
DIAMOND = shapely.Polygon([(2, 0), (0, 2), (-2, 0), (0, -2)])
RING = disc(0, 0, 4) - disc(0, 0, 2)


@pytest.fixture
def saved(tmp_path):
    def save(body, head=HEAD, name="top.gbr", end="M02*\n"):
        (tmp_path / name).write_text(head + body + end)
        return tmp_path / name

    return save


def turned(shape, degrees):
    return affinity.rotate(shape, degrees, (0, 0))


@pytest.mark.parametrize(
    ("aperture", "expected"),
    [
        ("C,8X4", RING),
        ("C,8X2X1", disc(0, 0, 4) - box(-1, -0.5, 2, 1)),
        ("R,4X2X1", box(-2, -1, 4, 2) - disc(0, 0, 0.5)),
        ("O,2X6", shapely.LineString([(0, -2), (0, 2)]).buffer(1, 256)),
        ("P,4X4", DIAMOND),
        ("P,4X4X30X1", turned(DIAMOND, 30) - disc(0, 0, 0.5)),
    ],
)
def test_standard_apertures(saved, aperture, expected):
    found = pieces(saved(f"%ADD10{aperture}*%D10*X1000Y-2000D03*"))
    assert_same(found, affinity.translate(expected, 1, -2))


@pytest.mark.parametrize(
    ("macro", "expected"),
    [
        ("1,1,$1,3,0", disc(3, 0, 1)),
        ("1,1,$1,3,0,90", disc(0, 3, 1)),
        ("20,1,$1,1,0,5,0,30", turned(box(1, -1, 4, 2), 30)),
        ("21,1,4,$1,3,0,30", turned(box(1, -1, 4, 2), 30)),
        ("22,1,4,$1,1,-1,30", turned(box(1, -1, 4, 2), 30)),
        ("4,1,3,1,0,4,0,4,$2,\n1,0,-90", shapely.Polygon([(0, -1), (0, -4), (3, -4)])),
        ("5,1,4,5,0,4,30", turned(affinity.translate(DIAMOND, 5), 30)),
        ("7,0,0,8,4,1,45", turned(RING - box(-5, -0.5, 10, 1) - box(-0.5, -5, 1, 10), 45)),
        ("6,0,0,8,2,1,1,1,10,0", RING | box(-5, -0.5, 10, 1) | box(-0.5, -5, 1, 10)),
        ("0 a remark, 1*$3=$1+$2x2*1,1,$3,0,0*$3=-(1-$2)X(6/3)*1,0,$3+$9,0,0", RING),
    ],
)
def test_macros_turn_about_their_origin(saved, macro, expected):
    assert_same(pieces(saved(f"%AMM*\n{macro}*\n%%ADD10M,2X3*%D10*X0Y0D03*")), expected)


def test_a_hole_in_an_aperture_erases_nothing(saved):
    pads = "%AMM*1,1,2,0,0*1,0,1,0,0*%%ADD10M*%%ADD11C,2X1*%D10*X1000Y1000D03*D11*X3000D03*"
    assert_same(pieces(saved(SQUARE + pads)), box(0, 0, 4))


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        (
            "X0Y0D02*X3000Y4000D01*X9000*",
            shapely.LineString([(0, 0), (3, 4), (9, 4)]).buffer(1, 256),
        ),
        ("X0Y0D02*X0Y0D01*", disc(0, 0, 1)),
        ("G75*X3000Y0D02*G02*I-3000D01*", RING),
        ("G74*X3000Y0D02*G02*I3000D01*", disc(3, 0, 1)),
        ("G75*X500Y0D02*G03X500Y0I-500J0D01*", disc(0, 0, 1.5)),
        ("G75*X3000Y0D02*G2X0Y3000I-3000D1*", RING - box(0, 0, 5) | disc(3, 0, 1) | disc(0, 3, 1)),
        ("G74*X3000Y0D02*G03X0Y3000I3000D01*", RING & box(0, 0, 5) | disc(3, 0, 1) | disc(0, 3, 1)),
        ("X3000Y0D02*G03X0Y3000I3000D01*", RING & box(0, 0, 5) | disc(3, 0, 1) | disc(0, 3, 1)),
        (
            "%ADD11R,2X1*%D11*X0Y0D02*X5000Y3000D01*",
            (box(-1, -0.5, 2, 1) | box(4, 2.5, 2, 1)).convex_hull,
        ),
    ],
)
def test_tracks_and_arcs(saved, body, expected):
    assert_same(pieces(saved(f"%ADD10C,2*%G54D10*G01*{body}")), expected, 5e-4)


def test_a_region_reaches_its_hole_by_a_cut_and_each_contour_is_filled(saved):
    ring = "X4000Y0D02*G03*I-4000D01*G01*X2000D01*G02*I-2000D01*G01*X4000D01*"
    assert_same(pieces(saved(f"G75*G36*{ring}G37*")), RING)
    assert_same(pieces(saved(f"G75*G36*{ring}X3000D02*G03*I-3000D01*G37*")), disc(0, 0, 4))


def test_clear_erases_only_what_came_before(saved):
    flashes = [
        f"%LP{'DC'[n % 2]}*%%ADD1{n}R,{10 - 2 * n}X{10 - 2 * n}*%D1{n}*D03*" for n in range(5)
    ]
    frames = box(-5, -5, 10) - box(-4, -4, 8) | box(-3, -3, 6) - box(-2, -2, 4) | box(-1, -1, 2)
    assert_same(pieces(saved("X0Y0D02*" + "".join(flashes))), frames)


@pytest.mark.parametrize("end", ["%SR*%", "%SRX1Y1I0J0*%", ""])
def test_each_repeat_is_laid_over_the_last(saved, end):
    notch = "%LPC*%%ADD10R,2X1*%D10*X0Y2000D03*"
    expected = box(0, 0, 7, 4) - box(0, 1.5, 1, 1) - box(2, 1.5, 2, 1)
    found = pieces(saved(f"%SRX2Y2I3J10*%{SQUARE}{notch}{end}"))
    assert_same(found, expected | affinity.translate(expected, 0, 10))


def test_a_block_is_mirrored_then_turned_and_clear_reverses_it(saved):
    block = f"%ABD20*%{SQUARE}%LPC*%%ADD10R,2X1*%D10*X2000Y1000D03*%AB*%"
    shape = box(0, 0, 4) - box(1, 0.5, 2, 1)
    found = pieces(saved(f"{block}%LPD*%%LMX*%%LR30*%%LS2*%D20*X0Y0D03*"))
    assert_same(found, turned(affinity.scale(shape, -2, 2, origin=(0, 0)), 30))
    found = pieces(saved(f"{block}%LPD*%%ADD11R,20X20*%D11*X0Y0D03*%LPC*%D20*D03*"))
    assert_same(found, box(-10, -10, 20) - shape)


@pytest.mark.parametrize(
    ("head", "body", "side"),
    [
        ("%FSTAX24Y24*MOIN*%", "X0Y0D02*X04D01*Y04D01*X0D01*Y0D01*", 4 * 0.0254),
        ("%FSLIX23Y23*%G71*", "X0Y0D02*X4000D01*Y4000D01*X-4000D01*Y-4000D01*", 4e-3),
        ("G04 5% off*%FSLAX21Y22*%%MOMM*%%IPPOS*%", "D02*X40D01*Y400*X0*Y0*", 4e-3),
    ],
)
@pytest.mark.parametrize("name", ["top.GTL", "top.cmp"])
def test_older_ways_to_write_numbers(saved, head, body, side, name):
    found = polygons(hs.drawings.read(saved(f"G36*G01*{body}G37*", head, name)))
    assert_same(found, box(0, 0, side), 1e-9)


@pytest.mark.parametrize(
    ("before", "words"),
    [
        ("%TF.FilePolarity,Negative*%", "as_slots"),
        ("%IPNEG*%", "as_slots"),
        ("G04 #@! TF.FileFunction,Soldermask,Top*", "'Soldermask', and not copper"),
        ("G70*", "both inches and millimetres"),
        ("%TA.AperFunction,Profile*%%ADD10C,1*%%TD*%D10*X2000Y2000D03*", "board's outline"),
        ("G36*X0Y0D02*X1000D01*Y1000D01*G37*", "region that is open, at line 3"),
        ("%ADD10C,0.1*%D10*G75*X1000Y2000D02*G03X3500I1000D01*", "not on one circle"),
    ],
)
def test_doubts_are_named(saved, before, words):
    with pytest.warns(hs.ModelWarning, match=words):
        assert_same(polygons(hs.drawings.read(saved(before + SQUARE), unit=1.0)), box(0, 0, 4))


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("D12*X0Y0D03*", "D12, which it lacks, at line 3"),
        ("%ADD10ODD,1*%", "a macro 'ODD' that it lacks"),
        ("%MIA1B0*%", "'MIA1B0', at line 3, which is obsolete"),
        ("\nX1Q2D01*", "line 4, 'X1Q2D01'"),
        ("%AMM*1,1,1/0,0,0*%%ADD10M*%D10*D03*", "division by zero"),
        ("%ADD10R,1X1*%D10*G75*G02X2000I1000D01*", "can only be flashed"),
        (f"{SQUARE}M02*{SQUARE}", "goes on after its end"),
        (f"%SRX30000Y30000I5J5*%{SQUARE}", "over 100,000 shapes"),
        (
            "".join(f"%ABD{n + 1}*%D{n}*D03*%AB*%" for n in range(10, 70)).join(
                ["%ADD10C,1*%", "D70*D03*"]
            ),
            "50 levels",
        ),
    ],
)
def test_faults_are_named(saved, body, words):
    with pytest.raises(hs.ModelError, match=words):
        pieces(saved(body))


def test_a_file_needs_its_end_and_its_unit_and_has_no_layers(saved):
    with pytest.raises(hs.ModelError, match="cut short"):
        pieces(saved(SQUARE, end=""))
    with pytest.raises(hs.ModelError, match="unit="):
        hs.drawings.read(saved(SQUARE, "%FSLAX33Y33*%"))
    with pytest.raises(hs.ModelError, match="leave out layer="):
        pieces(saved(SQUARE), layer="top")


def test_a_block_that_is_not_flashed_costs_nothing(saved):
    unused = f"%ABD20*%%SRX30000Y30000I5J5*%{SQUARE}%SR*%%AB*%%SRX30000Y30000I5J5*%%SR*%"
    assert_same(pieces(saved(unused + SQUARE)), box(0, 0, 4))


@pytest.mark.filterwarnings("ignore:the mesh's error")
def test_a_patch_has_the_impedance_of_the_same_one_typed_in(saved, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "validation")
    patch = importlib.import_module("drawings_patch")
    read = hs.drawings.read(saved(patch.GERBER, "", end=""))
    area = 29 * 38 - 9 * 5 + 19 * 3 + (20 - 4 + math.pi) + 2 * math.pi * 1.2**2
    assert sum(each.area for each in polygons(read)) == pytest.approx(1e-6 * area, rel=1e-5)
    assert patch.impedance(read) == pytest.approx(patch.impedance(patch.typed()), rel=1e-3)
