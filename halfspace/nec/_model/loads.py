"""LD and IS cards, as what each segment carries."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..._equations.deck_loads import Element
from ..._model.parts import Jacket
from .._reading.cards import Card
from .._reading.dialects import AT_NODES, MAGNETIC_WIRE, Dialect
from .structure import Structure

Loading = Element | Jacket


@dataclass(frozen=True)
class Placed:
    card: Card
    loading: Loading
    segments: Sequence[int]
    # How far along each segment; only NEC-5 puts a load anywhere but across it.
    share: float = 0.5

    def fixed_at(self, frequency: float) -> "Placed":
        """4nec2 turns a trap's Q into a fixed resistance across it, at one frequency."""
        if isinstance(self.loading, Jacket) or self.loading.kind != 6:
            return self
        q, inductance, capacitance = self.loading.values
        omega = 2 * math.pi * (self.card.field(7) * 1e6 or frequency)
        parallel = Element(1, ((q or 100) * omega * inductance, inductance, capacitance))
        return replace(self, loading=parallel)


def placed(card: Card, structure: Structure, dialect: Dialect) -> Placed | None:
    """What an LD or IS card puts where, or None if it changes nothing."""
    loading = _loading(card, dialect)
    if card.name == "LD" and card.values[0] in (0, 1, 4, 6) and dialect.has(AT_NODES):
        segment, share = structure.site(card, 1, dialect)
        return None if loading is None else Placed(card, loading, [segment], share)
    tag = card.integer(1)
    first, last = structure.number_in(card, tag, 2), structure.number_in(card, tag, 3)
    segments = structure.tagged(card, tag)
    if first == 0 and last:
        if tag == 0:
            raise card.error("its first segment is 0; give 1, or make both 0 for every segment")
        card.warn(f"its first segment is 0, so it loads all of tag {tag}")
    elif first > len(segments):
        card.warn(f"it starts at segment {first} of {len(segments)}, so loads nothing, as in NEC-2")
        return None
    elif first:
        structure.segment(card, tag, first)
        last = last or first
        if last < first:
            raise card.error(f"its last segment, {last}, comes before its first, {first}")
        if last > len(segments):
            card.warn(f"it runs to segment {last}, but there are {len(segments)}")
        segments = segments[first - 1 : last]
    return None if loading is None else Placed(card, loading, segments)


def _loading(card: Card, dialect: Dialect) -> Loading | None:
    kind, (first, second, third) = card.integer(0), card.values[4:]
    if card.name == "IS" or kind == 7:
        sigma, radius = (second, third) if card.name == "IS" else (0.0, second)
        if first < 1 or radius <= 0 or sigma < 0:
            raise card.error(
                "insulation needs a permittivity of at least 1, a radius in metres, and no "
                "negative conductivity"
            )
        if card.name == "LD" and third:
            card.warn("insulation has a permittivity and a radius; the value after them is ignored")
        return Jacket(radius=radius, eps_r=first, sigma=sigma)
    if not 0 <= kind <= 7:
        raise card.error(f"there is no load of type {kind}; the types are -1 to 7")
    if kind == 5:
        if first < 0 or second < 0:
            raise card.error("a wire's conductivity and permeability cannot be negative")
        if first == 0:
            card.warn("a conductivity of 0 is read as a perfect conductor")
            return None
        magnetic = second not in (0, 1) and dialect.has(MAGNETIC_WIRE, card)
        return Element(5, (first, second if magnetic else 0.0, 0.0))
    if kind != 6 and card.field(7):
        card.warn("only a trap, LD 6, has an eighth field, so it is ignored")
    if kind == 6 and (second <= 0 or first < 0 or card.field(7) < 0):
        raise card.error("a trap needs a Q (0 means 100), an inductance, and then a capacitance")
    if first or second or third:
        return Element(kind, (first, second, third))
    if kind in (1, 3):
        raise card.error("a parallel load needs a resistance, an inductance or a capacitance")
    return None


def by_segment(loads: Sequence[Placed], structure: Structure) -> dict[int, list[Loading]]:
    carried: dict[int, list[Loading]] = {}
    for load in loads:
        if load.share == 0.5:
            for segment in _covered(load, structure):
                carried.setdefault(segment, []).append(load.loading)
    if carried and structure.cell < structure.size and _repeat_first_cell(carried, structure):
        loads[0].card.warn(
            "the copies that GR or GX made have loads that differ from the original's; they are "
            "kept, whereas NEC-2 would replace them with the original's"
        )
    return carried


def on_every_copy(loads: Sequence[Placed], structure: Structure) -> list[Placed]:
    """The same loads, with those that symmetry repeats written out."""
    if not loads or structure.cell == structure.size:
        return list(loads)
    cards = {load.loading: load.card for load in loads}
    return [load for load in loads if load.share != 0.5] + [
        Placed(cards[loading], loading, [segment])
        for segment, loadings in by_segment(loads, structure).items()
        for loading in loadings
    ]


def _covered(load: Placed, structure: Structure) -> Sequence[int]:
    """The load's segments, less any that are too thick for its insulation."""
    if not isinstance(load.loading, Jacket):
        return load.segments
    outer = load.loading.radius
    pieces = {segment: structure.locate(segment)[0] for segment in load.segments}
    if thick := next((piece for piece in pieces.values() if piece.radius >= outer), None):
        load.card.warn(
            f"the insulation's radius, {outer:g} m, does not exceed the {thick.radius:g} m of the "
            f"wire with tag {thick.tag}, so that wire and any as thick are left bare. The radius "
            "is measured from the axis, and GS does not scale it"
        )
    return [segment for segment, piece in pieces.items() if piece.radius < outer]


def _kind(loading: Loading) -> int:
    return 7 if isinstance(loading, Jacket) else 0 if loading.lumped else loading.kind


def _repeat_first_cell(carried: dict[int, list[Loading]], structure: Structure) -> bool:
    """Give copies the original's loads, of each kind that they lack. Tell whether any differ."""
    differ = False
    for segment in range(structure.cell, structure.size):
        original, own = carried.get(segment % structure.cell, []), carried.get(segment, [])
        kinds = {_kind(loading) for loading in own}
        merged = own + [loading for loading in original if _kind(loading) not in kinds]
        differ = differ or set(merged) != set(original)
        if merged:
            carried[segment] = merged
    return differ
