"""However a deck is saved or spelled, it means the same, or the message says why not."""

import io
import math
import re

import pytest

import halfspace as hs
from halfspace.nec._reading.cards import Reader

DECK = """CM Dipôle, 50 Ω
CE
GW 1 9 0 -4.95 8.5 0 4.95 8.5 0.001
GE 1
GN 1
LD 0 1 3 3 2.5 1e-7 0
EX 0 1 5 0 1 0
FR 0 1 0 0 14.2 0
XQ
EN
"""


def impedance(deck=None, **options):
    return hs.nec.run(deck, **options).runs[0].impedance


def values(line, *definitions):
    (card,) = Reader(None).cards([*definitions, line])
    return card.values


def with_cards(change):
    lines = DECK.splitlines(keepends=True)
    return "".join(lines[:2] + [change(line) for line in lines[2:]])


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding",
    ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp437", "shift_jis"],
)
def test_encodings_and_line_ends(tmp_path, encoding, line_end):
    path = tmp_path / "deck.nec"
    path.write_bytes(DECK.replace("\n", line_end).encode(encoding, "replace"))
    assert impedance(path) == impedance(text=DECK)


@pytest.mark.parametrize(
    "text",
    [
        DECK.lower(),
        *(DECK.replace(" ", gap) for gap in ("\t", ",", ", ", ",,", " ,", ";", "\xa0", " \t ")),
        with_cards(lambda line: line.replace(" ", "", 1)),
        with_cards(lambda line: "  " + line + "\n"),
        *(with_cards(lambda line, c=c: line[:-1] + c) for c in (" ' a, b\n", "!1\n", " # no\n")),
        with_cards(lambda line: "# GW 2\n'EX 0\nCM late\n" + line),
        DECK.replace("CE\n", "").replace("XQ\nEN\n", ""),
        DECK + "anything at all",
        DECK.replace("EN\n", "\x1a\0\0junk"),
        DECK.replace("-", "−"),
        DECK.replace("0.001", "1.D-3").replace("14.2 0", "14.2 * *"),
        DECK.replace("0 -4.95", "0.00000E+00-4.95000E+00"),
        DECK.replace("EX 0 1 5 0 1 0", "EX 0 1 50% 0 1,0"),
        DECK.replace("EX 0 1 5 0 1 0", "EX 0 0 5"),
        DECK.replace("GN 1", "GN 1 0 0 0 0 0 soil.nec\nEK\nKH 0 0 0 0 1\nPT -1\nPQ 0\nPL 3"),
    ],
)
def test_spellings(text):
    assert impedance(text=text) == impedance(text=DECK)


def test_open_files():
    assert impedance(io.StringIO(DECK)) == impedance(io.BytesIO(DECK.encode("utf-16")))
    with pytest.raises(hs.nec.DeckError, match="text="):
        hs.nec.run(DECK)


@pytest.mark.parametrize(
    "text",
    [
        *(DECK.replace(" ", gap).replace(".", ",") for gap in (" ", "\t", ";", ",", ", ")),
        *(DECK.replace(n, n.replace(".", ",")) for n in ("14.2", "0.001", "2.5", "-4.95")),
        "SY h=8,5\n" + DECK,
    ],
)
def test_decimal_commas_are_named(text):
    with pytest.raises(hs.nec.DeckError, match=r"line \d+.*decimal comma"):
        hs.nec.read(text=text)


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("1+2*3^2", 19),
        ("-2^2", -4),
        ("2^-1", 0.5),
        ("8/4/2-1-1", -1),
        ("SIN(30)+cos(60)+tan(45)", 2),
        ("atn(1)", 45),
        ("sqr(16)*log(exp(2))", 8),
        ("int(2.7)+fix(-2.7)+sgn(-3)+abs(-4)", 3),
        ("2*pi", math.tau),
        ("MAX(1, min(7,3,5), 2)+mod(-7, 4)", 0),
        ("85 ft", 25.908),
        ("60ft/in", 720),
        ("3/8in", 0.009525),
        ("1m/2cm", 50),
        ("17.4µH", 17.4e-6),
        ("80pF", 80e-12),
        ("#36", 0.005 * 0.0254 / 2),
        ("#0000/in", 0.46 / 2),
    ],
)
def test_expressions(expression, expected):
    assert values("GS 0 0 X", f"SY a=1, x={expression} ' note")[2] == pytest.approx(expected)


@pytest.mark.parametrize(
    "line",
    [
        "GW\t1\t5\t0\tH + L/2\t-L\t1 ft\tH -L\t2 * h\t1 mm",
        "GW 1, 5, 0, H + L/2, -L, 1 ft, H -L, 2 * h, 1 mm",
        "GW 1 5 0 (H + L/2) -L 1ft H-L 2*h 1mm",
        "GW 1,max(5,l),0,H+L/2,-L,1ft,mod(2*h, 7),2*h,1mm",
        "GW 1 max(5, l) 0 H+L/2 -L 1ft mod(2*h,7) 2*h 1mm",
        "GW 1 5\t0 H+L/2 -L\t1 ft\tH-L\t2*h 1mm",
    ],
)
def test_spaces_inside_fields(line):
    expected = [1, 5, 0, 12, -4, 0.3048, 6, 20, 0.001]
    assert values(line, "sy h=10, l=4") == pytest.approx(expected)


def test_symbols_can_be_set():
    text = "SY h=3, top=h+0.5\n" + DECK.replace("8.5", "top")
    assert impedance(text=text, symbols={"H": 8}) == impedance(text=DECK)
    assert impedance(text=text, symbols={"h": "800cm"}) == impedance(text=DECK)
    with pytest.raises(hs.nec.DeckError, match=r"'height'.*h, top"):
        hs.nec.read(text=text, symbols={"height": 8})


@pytest.mark.parametrize(
    ("card", "words"),
    [
        ("SY a=__import__('os').getcwd()", "the functions are"),
        ("SY a=9^9^9^9", "limit"),
        ("SY a=" + "(" * 60 + "1" + ")" * 60, "nests deeper"),
        ("SY a=" + "1+" * 6000 + "1", "longer than the limit"),
        ("SY a=1/0", "divides by zero"),
        ("SY a=sqr(-1)", "no real value"),
        ("SY a=(-8)^.5", "no real value"),
        ("GS 0 0 nan", "defines 'nan'"),
        ("GS 0 0 1e999", "limit"),
        ("GS 0 0 1_0", "operator is missing"),
        ("GS 0.3048", "whole number"),
        ("GW 2 1e9 0 0 0 1 1 1 .001", "limit of 20,000"),
        ("GM 0 1e12 0 0 0 1", "limit of 20,000"),
        ("GR 0 100000", "limit of 20,000"),
        ("GM 0 0 0 0 0 1 0 0 7", "has tag 7"),
        ("GX 0 100", "lies in the plane x = 0"),
        ("GW 2 3 0 0 1 0 0 1 .001", "zero length"),
        ("GW 2 3 0 0 1 0 0 2", "radius is zero or missing"),
        ("GW 2 3 0 0 1", "needs 9"),
        ("GW 2 3 1 0 -1 1 0 2 .001", "under a perfect"),
        ("GH 2 9 1 0 1 1 2 2 .001", "flat spiral"),
        ("SP 0 0 1 1 1 0 0 1", "SP: surface patches"),
        ("GF 0 /etc/passwd", "GF: .* never opened"),
        ("QQ 1", "'QQ' is an unknown card"),
        ("Enter the rest here", "unknown card"),
        ("\x1b[2J", "unknown card"),
        ("FR 0 1e9 0 0 1 1", "limit of 100,000"),
        ("FR 0 3 0 0 1 -1", "frequency of 0 MHz"),
        ("RP 0 99999 99999", "limit of 2,000,000"),
        ("NE 0 999 999 999", "limit of 2,000,000"),
        ("EX 0 1 10 0 1", "no segment 10: tag 1 has 1 to 9"),
        ("EX 4 0 0 0 1 1 1", "needs a moment"),
        ("SM 2 2 0 0 1 1 0 1", "an SC card must follow"),
        ("SC 0 0 1 1 1", "must follow an SP"),
        ("QP 1 2 2", "NEC-5's own surfaces"),
        ("SY a=mod(1, 0)", "divides by zero"),
        ("SY a=max(1)", "two values"),
        ("LD 9 1 1 1 5", "type 9"),
        ("GN 0 0 5 .001", "field before it missing"),
        ("UM 0 0 0 0 .5 .03", "at least 1"),
    ],
)
def test_refusals_name_the_line_and_the_cause(card, words):
    with pytest.raises(hs.nec.DeckError, match=words) as caught:
        hs.nec.read(text=DECK.replace("GE 1", card + "\nGE 1"))
    assert caught.value.line == 4
    assert re.match(r"line 4\b", str(caught.value)) and str(caught.value).isprintable()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "no wires"),
        (DECK.replace("GE 1\n", ""), "no GE card"),
        (DECK.replace("EX 0 1 5 0 1 0\n", ""), "no source"),
        (DECK.replace("XQ", "FR 0 9999 0 0 1 .001\nRP 0 91 361"), "20,000,000 field points"),
        ("CM in NEC-2 format\n" + DECK.replace("GN 1", "TL 1 -1 1 2 50"), "NEC-5.*--dialect"),
        ("\n" * 16_000_001, "larger than the limit"),
    ],
    ids=range(6),
)
def test_refusals_of_a_whole_deck(text, words):
    with pytest.raises(hs.nec.DeckError, match=words):
        hs.nec.run(text=text)
