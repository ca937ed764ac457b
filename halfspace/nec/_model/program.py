"""A whole deck, checked and turned into a list of jobs. Nothing is solved here."""

from collections.abc import Iterable, Mapping

from .._errors import DeckError
from .._reading import dialects as _dialects
from .._reading.cards import GEOMETRY, Card, Reader
from .controls import Controls, Plan
from .geometry import GeometryCards


class Program(Plan):
    """`frequencies`, if given, replace those of the FR cards."""

    def __init__(
        self,
        lines: list[str],
        symbols: Mapping[str, float | str] | None = None,
        frequencies: tuple[float, ...] | None = None,
        dialect: str | None = None,
    ) -> None:
        reader = Reader(symbols)
        cards = list(reader.cards(lines))
        found = _dialects.of_deck(dialect, reader.comments, cards, reader.has_expressions)
        super().__init__(found, frequencies, reader.warnings)
        self.comments = reader.comments
        if found.reason and found.name in _dialects.AT_NODES.dialects and not found.rivals:
            self.warnings.append(
                f"the deck is read as {found.name}'s, because {found.reason}, so "
                f"{_dialects.AT_NODES.theirs}; confirm that with {_dialects.OPTION}"
            )
        self._read(cards)

    def _read(self, cards: Iterable[Card]) -> None:
        geometry, end = GeometryCards(self.dialect), None
        controls: list[Card] = []
        # The structure that WG would have put in a file, and the one that GF took from there.
        written: Controls | None = None
        inherited: Controls | None = None
        for card in cards:
            if card.name in GEOMETRY and not end:
                geometry.add(card)
            elif end and (card.name in GEOMETRY or card.name == "GF"):
                raise card.error(f"geometry must come before the GE card on line {end.line}")
            elif card.name == "GF":
                inherited = _from_file(card, written)
                geometry.start_from(card, inherited.structure)
            elif card.name == "GE":
                if end:
                    raise card.error(f"the geometry already ended on line {end.line}; remove one")
                end = card
            elif card.name == "NX":
                if end is None:
                    raise card.error("the structure before it has no GE card; add one")
                followed = Controls(self, geometry.finish(end), controls, inherited)
                written = followed if followed.writer else written
                geometry, controls, end, inherited = GeometryCards(self.dialect), [], None, None
            else:
                controls.append(card)
        if end:
            Controls(self, geometry.finish(end), controls, inherited)
        elif not geometry.is_empty:
            raise DeckError(
                "no GE card ends the geometry; add one, or see if the file is cut short"
            )
        elif controls:
            where = "after the NX card" if self.setups or written else "in the deck"
            raise controls[0].error(f"there are no wires {where}; add GW cards and a GE card")
        elif not self.jobs:
            raise DeckError("the deck has no wires; it needs GW, GE, EX and FR cards")


def _from_file(card: Card, written: Controls | None) -> Controls:
    if not (written and written.writer and written.writer.word.lower() == card.word.lower()):
        raise card.error(
            "part of this model is in a Green's function file, which is never opened; put the "
            "deck that made that file above this one, with NX in place of its EN"
        )
    written.hand_over()
    return written
