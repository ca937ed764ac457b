"""Decks that were once read wrongly, each beside another of its kind.

The values for `decks/` are from printouts of NEC-4.2 and NEC-5, from nec2c, or from the help of
4nec2 and xnec2c. Their siblings are checked against nec2c, geometry or circuit theory.
"""

import math
from pathlib import Path

import numpy as np
import pytest

import halfspace as hs
from halfspace._model.antenna import parts_of

DECKS = Path(__file__).parent / "decks"
WIRE = "GW 1 20 0 -5 6 0 5 6 .001\n"
TUNE = "FR 0 1 0 0 14.2\n"
NEC4, NEC5 = "CM in NEC-4.2 format\n", "CM in NEC-5 format\n"


def run(text, **options):
    return hs.nec.run(text=text, **options)


def impedance(text, **options):
    return run(text, **options).runs[-1].impedance


def warned(text, **options):
    return "\n".join(run(text, **options).warnings)


@pytest.mark.parametrize(
    ("name", "dialect", "ohms", "gain_dbi", "words"),
    [
        ("nec42-ground", "NEC-4", 64.2 + 11.2j, -0.78, []),
        ("nec4-second-medium", "NEC-4", None, 2.05, []),
        ("catenary-point-outside", "NEC-4", 64.6 - 53.5j, None, []),
        ("nec5-two-networks", "NEC-5", 136.9 - 19.9j, None, []),
        ("nec5-end-code", "NEC-5", 245 - 70j, None, []),
        ("end-code-undeclared", "NEC-5", 245 - 70j, None, ["--dialect"]),
        ("nec5-gap", "NEC-5", 188.7 - 27j, None, []),
        ("nec5-scale", "NEC-5", 23.8 - 26.4j, None, []),
        ("nec5-helix", "NEC-5", 4.4 - 1710j, None, ["kind of spiral"]),
        ("nec5-nofile", "NEC-5", 78.4 - 40.6j, None, []),
        ("nec5-permeability", "NEC-5", 78.4 - 40.6j, None, []),
        ("cliff-after-xq", "NEC-2", None, -0.29, []),
        ("plain-pattern-after-cliff", "NEC-2", None, 5.16, []),
        ("radial-screen", "NEC-2", None, 2.08, ["only the pattern", "ends on the ground"]),
        ("negative-conductivity", "NEC-2", 65 + 23.8j, None, []),
        ("trap", "4nec2", 75.4 - 166.2j, None, []),
        ("max", "4nec2", 71.3 - 6j, None, []),
        ("coat-on-all", "4nec2", 73.5 - 14.9j, None, ["left bare"]),
        ("negative-line", "NEC-2", 64.3 - 46.6j, None, ["distance between its ends"]),
        ("shared-edge", "NEC-2", 89 + 7j, None, ["lies on top of"]),
        ("hat-dipole", "NEC-2", 58.4 + 132.5j, None, []),
        ("one-segment-monopole", "NEC-2", None, None, ["the whole wire"]),
        ("ends-on-soil", "NEC-5", 36.7 + 3.4j, -0.02, ["loss at the contact is missing"]),
        ("late-ground", "NEC-2", None, None, ["GN: it has no effect"]),
        ("turned-yagi", "NEC-2", None, 10.97, []),
    ],
)
def test_right_values_and_only_the_right_warnings(name, dialect, ohms, gain_dbi, words):
    results = hs.nec.run(DECKS / f"{name}.nec")
    last = results.runs[-1]
    assert results.dialect == dialect
    assert ohms is None or abs(last.impedance - ohms) <= 0.05 * abs(ohms) + 2
    assert gain_dbi is None or last.max_gain_dbi == pytest.approx(gain_dbi, abs=0.2)
    assert len(results.warnings) == len(words)
    assert all(word in warning for word, warning in zip(words, results.warnings, strict=True))


def test_gn3_is_exact_in_nec4_and_warns_of_low_wires_in_4nec2():
    text = WIRE.replace(" 6 ", " .8 ") + "GE 1\nGN {} 0 0 0 5 .002\nEX 0 1 10\n" + TUNE + "XQ 1"
    assert impedance(NEC4 + text.format(3)) == impedance(text.format(2))
    results = run("SY unused=1\n" + text.format(3))
    assert results.runs[0].impedance == impedance(text.format(1))
    assert ["0.2 wavelengths" in w for w in results.warnings] == [True, False]
    assert "over 100%" in results.warnings[1]
    assert "In NEC-4, GN 3 is an exact ground; say which it is" in warned(text.format(3))


def test_an_efficiency_over_100_percent_warns_where_it_is_read():
    (active,) = run(WIRE + "GE 0\nLD 4 1 10 10 -20\nEX 0 1 10\n" + TUNE).runs
    with pytest.warns(hs.ModelWarning, match="over 100%.*negative resistance"):
        assert active.efficiency > 1.2


@pytest.mark.parametrize(("shape", "mode"), [(1, 2), (2, 3)])
def test_nec4s_gd_chooses_the_cliff_that_nec2s_rp_does(nec2c, shape, mode):
    text = WIRE + "GE 1\nGN 1\nGD {} 0 0 0 5 .001 8 3\nEX 0 1 10 0 1\n" + TUNE
    text += "RP {} 16 1 1000 -75 0 10 0"
    ours = run(NEC4 + text.format(shape, 0)).runs[0].patterns[0].gain_dbi
    np.testing.assert_allclose(ours, nec2c(text.format(0, mode)).patterns[0][:, 4], atol=0.2)
    assert "In NEC-4, RP 0 sees" in warned(text.format(shape, 0))


def test_an_arch_has_nec4s_length_and_mirrors_a_sag():
    (points,) = hs.nec.read(DECKS / "catenary-arch.nec").antenna.wires
    # NEC-4.2 prints the curve's length, which its ten chords all but have.
    assert np.linalg.norm(np.diff(points, axis=0), axis=1).sum() == pytest.approx(40.469, abs=0.01)
    for place in (0.5, 3, -2):
        card = f"CW 1 8 0 0 -1 2 0 {-math.cosh(2)} .001 1 {place} {-math.cosh(place)}\nGE"
        (points,) = hs.nec.read(text=card).antenna.wires
        assert points[:, 2] == pytest.approx(-np.cosh(points[:, 0]))


@pytest.mark.parametrize(("second", "ohms"), [("2 -1", 130), ("1 10", 1 / (1 / 50 + 1 / 80))])
def test_nec5s_networks_are_in_series_across_a_node_and_in_parallel_on_one_side(second, ohms):
    text = NEC5 + "GW 1 10 0 0 -5 0 0 0 .001\nGW 2 10 0 0 0 0 0 5 .001\n"
    text += "GW 3 3 900 0 0 900 0 .05 .002\nGE 0\nEX 0 1 6\n" + TUNE
    networks = f"NT 1 10 3 1 .02\nNT {second} 3 2 .0125"
    assert impedance(text + networks) == pytest.approx(
        impedance(text + f"LD 4 1 10 0 {ohms}"), rel=2e-3
    )


def test_nec5_feeds_one_branch_of_a_junction_part_way_along_a_wire():
    mast = "GW 3 8 0 0 6 0 0 2 .001\nGE 0\n" + TUNE
    halves = "GW 1 10 0 -5 6 0 0 6 .001\nGW 2 10 0 0 6 0 5 6 .001\n"
    assert impedance(NEC5 + WIRE + mast + "EX 0 1 11 1") == pytest.approx(
        impedance(NEC5 + halves + mast + "EX 0 2 -1"), rel=1e-4
    )


def test_nec5s_end_codes_name_the_same_nodes_as_its_signs():
    def model(source, load):
        deck = hs.nec.read(text=f"{NEC5}{WIRE}GE 0\nEX 0 1 {source}\nLD 4 1 {load} 30\n")
        return deck.antenna.ports[0], parts_of(deck.antenna).loads[0].gap

    port, load = model("4 1", "15 2")
    assert (port, load) == model("-4 0", "15 0")
    assert (port.at[1], port.width, load.at[1]) == pytest.approx((-3.5, 0.05, 2.5))
    with pytest.raises(hs.nec.DeckError, match=r"1 or 2, and not 15.*--dialect"):
        model("4 1", "15 15")


def test_an_undeclared_end_code_can_be_overruled():
    text = WIRE + "GE 0\nEX 0 1 4 {} 1\n" + TUNE
    assert impedance(text.format(2)) == impedance(NEC5 + text.format(0))
    assert impedance(text.format(2), dialect="nec2") == impedance(text.format(0))
    assert "it is ignored" in warned(text.format(2), dialect="nec2")


def test_nec5s_sources_on_one_node_add():
    text = NEC5 + WIRE + "GE 0\n" + TUNE + "EX 0 1 10 2 .5\nEX 0 1 10 2 .25"
    assert run(text).runs[0].solution.port_voltages == pytest.approx([0.75])


def test_spherical_points_have_theta_second_in_nec4_and_nec5():
    (near,) = hs.nec.run(DECKS / "nec5-near-field-order.nec").runs[0].near_fields
    assert near.points == pytest.approx(np.array([[2, 0, 0]]))
    text = WIRE + "GE 0\nEX 0 1 10\n" + TUNE + "NH 1 1 2 2 3 0 90 0 90 90"
    (near,) = run(NEC4 + text).runs[0].near_fields
    assert near.points == pytest.approx(np.array([[0, 0, 3], [0, 3, 0], [0, 0, 3], [-3, 0, 0]]))
    assert "say which it is" in warned(text) and not warned(text, dialect="NEC-2")


@pytest.mark.parametrize(
    ("stamp", "second_length", "warns"),
    [
        (NEC4, 2, False),
        ("CM created by xnec2c 4\n", 1, False),
        ("CM NEC-2\n", 2, False),
        ("", 1, True),
    ],
)
def test_only_xnec2c_scales_a_range_of_tags(stamp, second_length, warns):
    text = stamp + "GW 1 3 0 0 0 0 0 1 .001\nGW 2 3 1 0 0 1 0 1 .001\nGS 1 1 2\nGE\n" + TUNE
    deck = hs.nec.read(text=text)
    assert [wire[1, 2] for wire in deck.antenna.wires] == [2, second_length]
    assert ["--dialect" in warning for warning in deck.warnings] == [True] * warns


def test_a_helix_of_either_form_is_read_by_the_dialect():
    by_turns = hs.nec.read(text=NEC5 + "GH 1 24 3 .6 .2 .2 .001 .001 1\nGE").antenna.wires[0]
    by_spacing = hs.nec.read(text="GH 1 24 .2 .6 .2 .2 .2 .2 .001\nGE").antenna.wires[0]
    np.testing.assert_allclose(by_turns, by_spacing, atol=1e-12)


@pytest.mark.parametrize("stamp", [NEC4, NEC5])
@pytest.mark.parametrize("tail", ["NOFILE", "0 0 nofile", "0 0 0 0 SOMEX10.NEC"])
def test_a_tables_file_is_ignored(stamp, tail):
    deck = hs.nec.read(text=f"{stamp}{WIRE}GE 1\nGN 2 0 0 0 13 .005 {tail}\n{TUNE}")
    assert (deck.medium, deck.warnings) == (hs.HalfSpace(13, 0.005), ())


def test_a_negative_conductivity_is_converted_once(nec2c):
    text = WIRE + "GE 1\nFR 0 2 0 0 14 -7\nGN 2 0 0 0 10 -3\nEX 0 1 10 0 1\nXQ\nFR 0 1 0 0 21\nXQ"
    ours = [run.impedance for run in run(text).runs]
    np.testing.assert_allclose(ours, np.concatenate(nec2c(text).impedances), rtol=0.05)
    assert hs.nec.read(text=text).medium.permittivity(14e6) == pytest.approx(10 - 3j)
    alone = impedance(text.partition("XQ")[0], frequency=7e6)
    assert alone == pytest.approx(ours[1], rel=1e-3)


@pytest.mark.parametrize(("eighth", "megahertz"), [("", 12), ("21", 21)])
def test_a_traps_resistance_is_fixed_at_one_frequency(eighth, megahertz):
    text = WIRE + "GE 0\nLD {}\nEX 0 1 10\nFR 0 2 0 0 12 4"
    resistance = 50 * 2 * math.pi * megahertz * 3
    assert impedance(text.format(f"6 1 5 5 50 3uH 30pF {eighth}")) == pytest.approx(
        impedance(text.format(f"1 1 5 5 {resistance} 3e-6 3e-11"))
    )


@pytest.mark.parametrize(
    ("sloppy", "meant", "words"),
    [
        ("GE 0\nIS 0 1 0 0 3 0 .0005", "GE 0", "left bare"),
        ("GE 0\nTL 1 3 1 15 75 -1", "GE 0\nTL 1 3 1 15 75 6", "negative"),
        ("GE 0\nLD 4 1 30 30 50", "GE 0", "loads nothing"),
        ("GE 0\nLD 4 1 20/3 20/3 50", "GE 0\nLD 4 1 7 7 50", "rounded to 7"),
        ("GE 0\nGN 2 0 0 13 .005", "GE 0\nGN 2 0 0 0 13 .005", "field seems to be missing"),
        ("GS 1\nGE 0", "GS 0 0 .3048\nGE 0", "in feet"),
        ("GW 2 20 0 5 6 0 -5 6 .001\nGE 0", "GE 0", "20 segments in all"),
        ("GW 2 7 0 5 6 0 -5 6 .001\nGE 0", "GE 0", "7 segments in all"),
        ("GW 2 4 0 4 6 0 6 6 .001\nGE 0", "GW 2 2 0 5 6 0 6 6 .001\nGE 0", "2 segments in all"),
    ],
)
def test_a_sloppy_deck_runs_as_meant_and_says_so(sloppy, meant, words):
    rest = "\nEX 0 1 10\n" + TUNE
    assert impedance(WIRE + sloppy + rest) == pytest.approx(impedance(WIRE + meant + rest), 1e-9)
    assert words in warned(WIRE + sloppy + rest)


def test_of_two_wires_in_one_place_the_fed_one_is_kept():
    (doubled,) = run(WIRE + WIRE.replace("GW 1", "GW 2") + "GE 0\nEX 0 2 10\n" + TUNE).runs
    (single,) = run(WIRE + "GE 0\nEX 0 1 10\n" + TUNE).runs
    assert doubled.currents.current == pytest.approx([0] * 20 + list(single.currents.current))


def test_coarse_spokes_are_refined_unless_the_mesh_is_fixed():
    text = (
        "GW 2 1 0 0 2 .9 0 2 .004\nGR 0 6\nGW 1 5 0 0 0 0 0 2 .004\nGE 1\nGN 1\nEX 0 1 1\n" + TUNE
    )
    converged = impedance(text, refine=32)
    assert abs(impedance(text) - converged) < 0.05 * abs(converged)
    assert abs(impedance(text, mesh_rtol=0.005) - converged) < 0.015 * abs(converged)
    assert abs(impedance(text, refine=1) - converged) > 0.05 * abs(converged)
    assert "mesh" in warned(text, refine=1)


def test_a_source_on_a_long_segment_warns():
    assert "the whole wire" in warned("GW 1 1 0 0 -.5 0 0 .5 .001\nGE 0\nEX 0 1 1\n" + TUNE)
    bent = "GW 1 1 0 0 0 0 0 3 .001\nGW 2 1 0 0 3 2 0 3 .001\nGE 1\nGN 1\nEX 0 1 1\n"
    assert "0.14 wavelengths of wire" in warned(bent + TUNE)


def test_a_late_real_ground_and_a_bare_contact_each_warn_once():
    text = "GW 1 9 0 0 0 0 0 5 .001\nGE 1\nEX 0 1 1\n" + TUNE
    assert len(run(text + "XQ\nGN 0 8 0 0 13 .005 5 .001").warnings) == 1
    (warning,) = run(text + "GN 2 0 0 0 5 .001").warnings
    assert "loss at the contact is missing" in warning


def test_other_programs_files_are_named(tmp_path):
    with pytest.raises(hs.nec.DeckError, match=r"MMANA.*To get a deck"):
        hs.nec.read(DECKS / "dipole.maa")
    russian = (DECKS / "dipole.maa").read_text().replace("***Wires***", "* Провода *")
    (tmp_path / "a.txt").write_bytes(russian.encode("cp1251"))
    with pytest.raises(hs.nec.DeckError, match="MMANA"):
        hs.nec.read(tmp_path / "a.txt")
    for name, start in (("a.ez", b"\x05\0\x01\0\x1a"), ("a.bin", b"\x05\x01\n")):
        (tmp_path / name).write_bytes(start + b"Back yard dipole" + bytes(range(26)))
        with pytest.raises(hs.nec.DeckError, match=r"EZNEC.*Save As"):
            hs.nec.read(tmp_path / name)
