"""NEC decks: run them as they are, read them for scripting, and write antennas as decks."""

from .._support.lazy import without_collecting as _without_collecting

with _without_collecting():
    from ._errors import DeckError
    from ._model.deck import Deck, read
    from ._printing.write import write
    from ._running.outcome import Currents, Pattern, Source
    from ._running.results import Results, Run
    from ._running.run import run

__all__ = [
    "Currents",
    "Deck",
    "DeckError",
    "Pattern",
    "Results",
    "Run",
    "Source",
    "read",
    "run",
    "write",
]
