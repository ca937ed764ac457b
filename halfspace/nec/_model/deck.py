"""A deck as an antenna, a medium and frequencies, for scripting."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from ..._model.antenna import Antenna
from ..._model.media import Medium
from ..._support import arguments as check
from ..._support.arguments import Floats
from ..._support.errors import warn
from .._errors import DeckError
from .._reading.text import DeckFile, lines_of
from .antenna import DeckAntenna
from .program import Program

_MOST_WARNINGS = 100


@dataclass(frozen=True, eq=False)
class Deck:
    """What a deck describes. The antenna's ports are its sources, in order.

    `frequencies` are in hertz. `pattern_medium` differs from `medium` only over MININEC's ground,
    where the currents flow over perfect ground.
    """

    antenna: Antenna
    medium: Medium
    frequencies: Floats
    pattern_medium: Medium
    comments: tuple[str, ...]
    warnings: tuple[str, ...]
    dialect: str = "NEC-2"


def read(
    deck: DeckFile | None = None,
    *,
    text: str | None = None,
    symbols: Mapping[str, float | str] | None = None,
    setup: int | None = None,
    dialect: str | None = None,
) -> Deck:
    """Read a deck from a path, an open file or `text`, without solving it.

    `symbols` overrides SY values. A deck that changes its wires, ground, loads or sources between
    solves has several setups, numbered from 0, and `setup` picks one. `dialect` is as in `run`.
    """
    program = Program(lines_of(deck, text), symbols, dialect=dialect)
    count, warnings = len(program.setups), program.warnings
    number = check.count(setup or 0, "setup=", least=0)
    if number >= count:
        raise DeckError(f"there is no setup {number}: the deck has {count}, numbered from 0")
    if setup is None and count > 1:
        warnings.append(f"the deck has {count} setups, and this is the first; choose with setup=")
    if program.setups[number].incident:
        warnings.append(
            "the deck's plane wave or elementary current is no part of the antenna; hs.nec.run "
            "applies it"
        )
    model = DeckAntenna(program.setups[number], warnings)
    jobs = [job for job in program.jobs if job.setup == number]
    if any(any(job.terrains) for job in jobs):
        warnings.append(
            "the deck's cliff or screen is no part of the medium; hs.nec.run applies it"
        )
    hertz = [f for job in jobs for f in job.frequencies]
    warnings += model.doubts(hertz)
    return Deck(
        model.antenna,
        model.ground.for_currents,
        np.array(list(dict.fromkeys(hertz))),
        model.ground.for_patterns,
        tuple(program.comments),
        issue(warnings),
        program.dialect.name,
    )


def issue(messages: Iterable[str]) -> tuple[str, ...]:
    """Warn of each message once, and return those that were issued."""
    distinct = list(dict.fromkeys(messages))
    if len(distinct) > _MOST_WARNINGS:
        distinct[_MOST_WARNINGS:] = [f"{len(distinct) - _MOST_WARNINGS} more warnings are left out"]
    for message in distinct:
        warn(message)
    return tuple(distinct)
