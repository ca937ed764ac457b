"""NEC decks: run them as they are, read them for scripting, and write antennas as decks."""

from ._errors import DeckError
from ._read import Deck, read
from ._results import Currents, Pattern, Results, Run, Source
from ._run import run
from ._write import write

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
