"""How NEC's dialects differ, and which one a deck is in. No other module names a dialect."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from .._errors import DeckError, quoted
from .cards import Card

NEC2, FOURNEC2, NEC4, NEC5 = DIALECTS = "NEC-2", "4nec2", "NEC-4", "NEC-5"


@dataclass(frozen=True)
class Difference:
    """What a card means in some `dialects`, and what it means in the others."""

    dialects: tuple[str, ...]
    theirs: str
    others: str


AT_NODES = Difference(
    (NEC5,),
    "sources, lumped loads and lines are at a segment's end",
    "sources, loads and lines span a segment",
)
EX4_ON_WIRE = Difference((NEC5,), "EX 4 is a current source", "EX 4 is a current in space")
WAVE_AMPLITUDE = Difference(
    (NEC4, NEC5), "the eleventh field is the wave's strength", "the wave has 1 V/m"
)
GN3_MININEC = Difference((NEC2, FOURNEC2), "GN 3 is MININEC's ground", "GN 3 is an exact ground")
GD_MININEC = Difference((NEC5,), "GD is MININEC's ground", "GD is the ground beyond a cliff")
MAGNETIC_GROUND = Difference(
    (NEC5,),
    "the fields after the conductivity are the ground's permeability",
    "the fields after the conductivity are a screen or a second medium",
)
RP0_SEES_TERRAIN = Difference(
    (NEC4,),
    "RP 0 sees a radial screen, and the cliff that GD's first field chooses",
    "RP 0 sees no screen or cliff",
)
MAGNETIC_WIRE = Difference(
    (NEC4, NEC5), "the field after a conductivity is a permeability", "wires are not magnetic"
)
THETA_FIRST = Difference(
    (NEC4, NEC5), "spherical points are r, theta, phi", "spherical points are r, phi, theta"
)
HELIX_BY_TURNS = Difference(
    (NEC4, NEC5),
    "GH gives turns, length, two helix radii, two wire radii and the kind of spiral",
    "GH gives the turns' spacing, length, four helix radii and the wire's radius",
)
SP_SPHERE = Difference((NEC5,), "SP is a sphere", "SP is a patch")

OPTION = "--dialect or dialect="
_STAMP = re.compile(r"\bin NEC-?([245])(?:\.\d)? format|^NEC-?([245])(?:\.\d)?$", re.IGNORECASE)
_SPELLINGS = {"nec2": NEC2, "4nec2": FOURNEC2, "nec4": NEC4, "nec41": NEC4, "nec42": NEC4}
_SPELLINGS["nec5"] = NEC5
_NEC4_CARDS = frozenset(("CW", "IS", "UM", "JN", "VC", "LE", "LH"))


@dataclass(frozen=True)
class Dialect:
    """The dialect that a deck is read in, why, and any others that it could be in."""

    name: str
    reason: str = ""
    rivals: tuple[str, ...] = ()
    by_xnec2c: bool = False
    _doubted: set[Difference] = field(default_factory=set)

    def has(self, difference: Difference, card: Card | None = None) -> bool:
        """Whether it is one of the difference's dialects. Pass the card if the answer turns on
        this, to warn where a rival would read it otherwise."""
        mine = self.name in difference.dialects
        rivals = [rival for rival in self.rivals if (rival in difference.dialects) != mine]
        if card and rivals and difference not in self._doubted:
            self._doubted.add(difference)
            ours, other = (difference.theirs, difference.others)[:: 1 if mine else -1]
            card.warn(
                f"the deck is read as {self.name}'s, because {self.reason}, so {ours}. In "
                f"{' and '.join(rivals)}, {other}; say which it is with {OPTION}"
            )
        return mine

    def helix_by_turns(self, card: Card) -> bool:
        """GH's own fields decide where they can, unless the dialect is known."""
        if self.name == FOURNEC2 or (self.rivals and self.name != NEC5):
            fits = _helix_dialects(card)
            if len(fits) == 1:
                if NEC4 in fits and self.rivals:
                    card.warn(
                        f"as NEC-2's card it would have a wire radius of {card.values[8]:g}, so it "
                        f"is read as NEC-4's, where {HELIX_BY_TURNS.theirs}; confirm the deck's "
                        f"dialect with {OPTION}"
                    )
                return NEC4 in fits
        return self.has(HELIX_BY_TURNS, card)

    def scales_by_tag(self, card: Card) -> bool:
        """Whether GS's first two fields are a range of tags, which only xnec2c has."""
        if self.name in (NEC4, NEC5) or not (self.rivals or self.by_xnec2c):
            if self.rivals:
                card.warn(
                    f"the deck is read as {self.name}'s, because {self.reason}, so every wire is "
                    f"scaled. xnec2c would scale only these tags; say which it is with {OPTION}"
                )
            return False
        if not self.by_xnec2c:
            card.warn(
                f"only tags {card.integer(0)} to {card.integer(1)} are scaled, as in xnec2c. NEC "
                f"itself scales every wire; for that, name the deck's dialect with {OPTION}"
            )
        return True


def stamp_of(comments: list[str]) -> str | None:
    """The dialect that the last such comment declares, as EZNEC's do."""
    for comment in reversed(comments):
        if found := _STAMP.search(comment):
            return f"NEC-{found[1] or found[2]}"
    return None


def of_deck(given: str | None, comments: list[str], cards: list[Card], symbolic: bool) -> Dialect:
    """`symbolic` says that the deck has symbols, units or expressions."""
    by_xnec2c = any("by xnec2c" in comment for comment in comments)
    if given is not None:
        spelling = re.sub(r"[-_. ]", "", given).lower() if isinstance(given, str) else ""
        if spelling not in _SPELLINGS:
            choices = ", ".join(DIALECTS)
            raise DeckError(f"there is no dialect {quoted(str(given))}; choose from {choices}")
        return Dialect(_SPELLINGS[spelling], by_xnec2c=by_xnec2c)
    if stamp := stamp_of(comments) or (NEC2 if by_xnec2c else None):
        return Dialect(stamp, by_xnec2c=by_xnec2c)
    signs: dict[str, Card] = {}
    for card in cards:
        if card.name != "GW":
            for sign in _signs(card):
                signs.setdefault(sign, card)
    symbolic = symbolic or "4nec2" in signs or any("with 4nec2" in text for text in comments)
    return _judged(signs, symbolic)


def _judged(signs: dict[str, Card], symbolic: bool) -> Dialect:
    def because(sign: str) -> str:
        return f"of the {signs[sign].name} card on line {signs[sign].line}"

    if "NEC-5" in signs:
        return Dialect(NEC5, because("NEC-5"))
    if "permeability" in signs and "NEC-2" not in signs:
        if "NEC-5?" in signs:
            return Dialect(NEC5)
        signs["NEC-5?"] = signs["permeability"]
    maybe_nec5 = (NEC5,) if signs.keys() & {"NEC-5?", "NOFILE"} else ()
    if "NEC-5?" in signs and not symbolic:
        return Dialect(NEC5, because("NEC-5?"), (NEC2, NEC4))
    # 4nec2 can drive NEC-4's engine, but works out its own GN 3 first.
    if "NEC-4" in signs and "NEC-2" not in signs and not (symbolic and "GN 3" in signs):
        return Dialect(NEC4, because("NEC-4"), (FOURNEC2 if symbolic else NEC2, *maybe_nec5))
    if symbolic:
        engines = (NEC4,) if "NEC-4" in signs else ()
        return Dialect(FOURNEC2, "of its symbols or cards", (*engines, *maybe_nec5))
    if "4nec2?" in signs:
        return Dialect(FOURNEC2, because("4nec2?"), (NEC4,))
    rival = NEC4 if "NEC-2" not in signs or "NEC-4" in signs else FOURNEC2
    return Dialect(NEC2, "nothing in it says otherwise", (rival, *maybe_nec5))


def _signs(card: Card) -> Iterator[str]:
    """What a card suggests of its deck. A ? marks what has another explanation."""
    name, values = card.name, card.values
    if name in _NEC4_CARDS or (name == "GC" and values[0]) or (name == "GM" and any(values[9:])):
        yield "NEC-4"
    elif name == "GH" and len(fits := _helix_dialects(card)) == 1:
        yield fits[0]
    elif name == "GE" and card.field(1):
        yield "NEC-4"
    elif name == "RP" and values[0] > 1:
        yield "NEC-2"
    elif name in ("GN", "GD"):
        if values[6:8] == [1, 0] and not (values[1] or any(values[8:])):
            yield "permeability"
        if card.word:
            yield from ("NEC-4", "NOFILE") if card.word.upper() == "NOFILE" else ("NEC-4",)
        if name == "GN" and values[0] == 3:
            yield from ("GN 3", "4nec2?")
    elif name == "EX":
        # NEC-2's EX 4 names no segment and has a moment; NEC-5's is the other way round.
        on_wire = values[0] == 0 or (values[0] == 4 and not values[9])
        if on_wire and (values[2] < 0 or (values[0] == 4 and values[2])):
            yield "NEC-5"
        elif on_wire and values[3] == 2:
            yield "NEC-5?"
        elif values[0] == 6:
            yield "4nec2?"
        elif values[0] in (1, 2, 3) and card.field(10):
            yield "NEC-4"
    elif name == "LD":
        if values[0] in (6, 7):
            yield "4nec2"
        elif values[0] == 5 and values[5] not in (0, 1):
            yield "NEC-4"
        elif values[0] in (0, 1, 4) and values[2] < 0:
            yield "NEC-5"
    elif name in ("TL", "NT") and min(values[1], values[3]) < 0 and any(values[2:]):
        yield "NEC-5"


def _helix_dialects(card: Card) -> tuple[str, ...]:
    """NEC-4 has 0 or 1 in the last field, which as a radius is nothing or wider than the helix."""
    a1, _, a2, b2, last = card.values[4:]
    if a2 > 0 and (last == 0 or (last == 1 and max(a2, b2) < 1)):
        return (NEC4,)
    return (NEC2, NEC4) if last == 1 and a2 < a1 / 2 else (NEC2,)
