"""An antenna as a plain NEC-2 deck."""

import math
import os
from collections.abc import Iterator

from numpy.typing import ArrayLike

from ..._model import media as _media
from ..._model.antenna import Antenna, parts_of
from ..._model.materials import fixed_at
from ..._model.media import FreeSpace, HalfSpace, Medium, PerfectGround
from ..._model.parts import Impedance, Line, ParallelRLC, SeriesRLC, Wire
from ..._model.stated import admittance_matrix
from ..._solving.solve import solve
from ..._support import arguments as check
from ..._support.constants import EPS0, MU0
from ..._support.errors import ModelError
from .._errors import MAX_RUNS, plain
from .._model.deck import issue
from .._reading.dialects import stamp_of
from .segmentation import Segmentation

# NEC-2 turns a source of 0 V into 1 V, so a shorted port gets this instead.
_SHORTED_VOLTS = 1e-12
_COMMENT_WIDTH = 77


def write(
    path: str | os.PathLike[str] | None,
    antenna: Antenna,
    medium: Medium,
    frequencies: ArrayLike,
    *,
    comment: str = "",
) -> str:
    """Write a deck that NEC-2 runs, and return its text. With a path of None, only return it.

    Wire n gets tag n + 1, and each port, load and network end a whole segment. `frequencies` are in
    hertz. It warns where NEC-2 can only approximate the antenna, and refuses sheets, slots and
    layers.
    """
    if not isinstance(antenna, Antenna):
        raise ModelError(f"write takes a path and then an hs.Antenna, not {type(antenna).__name__}")
    hertz = [check.frequency(f) for f in check.reals(frequencies, "frequencies").ravel().tolist()]
    if not 0 < len(hertz) <= MAX_RUNS:
        raise ModelError(f"give from 1 to {MAX_RUNS:,} frequencies")
    _require_sayable(antenna, _media.checked(medium))
    writer = _Writer(antenna, medium, hertz)
    text = "".join(line + "\n" for line in (*_comments(comment), *writer.cards()))
    issue(writer.warnings)
    if path is not None:
        from ..._support.files import write_whole

        write_whole(path, text)
    return text


def _require_sayable(antenna: Antenna, medium: Medium) -> None:
    if parts_of(antenna).slots:
        raise ModelError(
            "a NEC deck cannot describe slots in a metal plane; write the antenna that as_slots() "
            "was called on"
        )
    if bodies := parts_of(antenna).bodies:
        raise ModelError(f"a NEC deck cannot describe a dielectric, such as {bodies[0].name}")
    if antenna.sheets:
        raise ModelError(
            f"a NEC deck cannot describe sheets, such as {antenna.sheets[0].name}, since NEC-2's "
            "patches hold only for closed surfaces; draw it as a grid of wires"
        )
    if not isinstance(medium, FreeSpace | PerfectGround | HalfSpace):
        raise ModelError(
            "a NEC deck cannot describe layers; give hs.FreeSpace(), hs.PerfectGround() or an "
            "hs.HalfSpace"
        )


def _comments(comment: str) -> Iterator[str]:
    for line in str(comment).splitlines() or ["Written by halfspace"]:
        # NEC reads bytes, and takes what overruns a line for the next card.
        text = plain(line).encode("ascii", "replace").decode()
        for start in range(0, len(text) or 1, _COMMENT_WIDTH):
            yield f"CM {text[start : start + _COMMENT_WIDTH]}".rstrip()
    if any(stamp_of([line.strip()]) for line in str(comment).splitlines()):
        # The last such comment is the one that counts.
        yield "CM Written by halfspace in NEC-2 format"
    yield "CE"


def _card(name: str, *fields: complex) -> str:
    numbers = [x for f in fields for x in ((f.real, f.imag) if isinstance(f, complex) else (f,))]
    # Nine digits keep the longest card within nec2c's 132 columns.
    return " ".join([name, *(f"{number + 0.0:.9g}" for number in numbers)])


def _value(impedance: Impedance, frequency: float) -> complex:
    return check.phasor(impedance(frequency) if callable(impedance) else impedance, "a load")


class _Writer:
    def __init__(self, antenna: Antenna, medium: Medium, hertz: list[float]) -> None:
        self.warnings: list[str] = []
        self._antenna, self._medium, self._hertz = antenna, medium, hertz
        self._parts = parts_of(antenna)
        self._segmented = Segmentation(antenna, medium, max(hertz), self.warnings)

    def cards(self) -> Iterator[str]:
        for piece in self._segmented.pieces:
            yield _card("GW", piece.tag, piece.segments, *piece.start, *piece.stop, piece.radius)
        yield _card("GE", self._ground_flag())
        hertz = self._hertz
        # What depends on frequency in a way that no card can say is written anew for each.
        blocks = [list(self._controls(f)) for f in hertz]
        step = (hertz[-1] - hertz[0]) / max(len(hertz) - 1, 1)
        even = all(math.isclose(f, hertz[0] + n * step) for n, f in enumerate(hertz))
        if even and all(block == blocks[0] for block in blocks):
            yield from (
                *blocks[0],
                _card("FR", 0, len(hertz), 0, 0, hertz[0] / 1e6, step / 1e6),
                "XQ",
            )
        else:
            for n, (f, block) in enumerate(zip(hertz, blocks, strict=True)):
                yield from block if n == 0 or block != blocks[n - 1] else ()
                yield from (_card("FR", 0, 1, 0, 0, f / 1e6, 0), "XQ")
        yield "EN"

    def _ground_flag(self) -> int:
        if isinstance(self._medium, PerfectGround):
            rules = [wire.deck for wire in self._parts.wires]
            return 1 if any(rule is None or rule.connect_to_ground for rule in rules) else -1
        lowest = min(min(piece.start[2], piece.stop[2]) for piece in self._segmented.pieces)
        if isinstance(self._medium, HalfSpace) and lowest < 0:
            self.warnings.append("NEC-2 gives wrong answers for the wires under the surface")
        # With any other flag NEC-2 refuses wires in the surface.
        return 0

    def _controls(self, frequency: float) -> Iterator[str]:
        medium = self._medium
        if isinstance(medium, HalfSpace):
            if _media.is_dispersive(medium):
                medium = HalfSpace(fixed_at(medium, frequency))
            sigma = (
                medium.sigma + 2 * math.pi * frequency * EPS0 * medium.eps_r * medium.loss_tangent
            )
            yield _card("GN", 2, 0, 0, 0, medium.eps_r, sigma)
        elif not isinstance(medium, FreeSpace):
            yield "GN 1"
        for tag, wire in enumerate(self._parts.wires, 1):
            yield from self._coating(tag, wire, frequency)
        for load, (tag, n) in zip(self._parts.loads, self._segmented.loads, strict=True):
            z = load.impedance
            if isinstance(z, SeriesRLC | ParallelRLC):
                parts = z.resistance or 0, z.inductance or 0, z.capacitance or 0
                yield _card("LD", int(isinstance(z, ParallelRLC)), tag, n, n, *parts)
            else:
                yield _card("LD", 4, tag, n, n, _value(z, frequency))
        yield from self._networks(frequency)
        ports = self._segmented.terminals[: len(self._parts.ports)]
        for volts, (tag, n) in zip(self._voltages(frequency), ports, strict=True):
            yield _card("EX", 0, tag, n, 0, complex(volts or _SHORTED_VOLTS))

    def _coating(self, tag: int, wire: Wire, frequency: float) -> Iterator[str]:
        omega = 2 * math.pi * frequency
        if wire.conductivity is not None:
            yield _card("LD", 5, tag, 0, 0, wire.conductivity)
        if wire.impedance_per_length is not None:
            z = _value(wire.impedance_per_length, frequency)
            yield _card("LD", 2, tag, 0, 0, z.real, z.imag / omega)
        if jacket := wire.jacket:
            self.warnings.append(
                "NEC-2 has no insulation, so jackets are written as the inductance per metre that "
                "slows a wave in air as much, which gives only roughly the same impedance"
            )
            eps = complex(jacket.eps_r, -jacket.sigma / (omega * EPS0))
            henries = MU0 / (2 * math.pi) * (1 - 1 / eps) * math.log(jacket.radius / wire.radius)
            yield _card("LD", 2, tag, 0, 0, -omega * henries.imag, henries.real)

    def _networks(self, frequency: float) -> Iterator[str]:
        for network, ends in zip(self._parts.networks, self._segmented.network_ends, strict=True):
            places = [number for end in ends for number in self._segmented.terminals[end]]
            if isinstance(network, Line):
                if network.loss_db_per_m:
                    raise ModelError("NEC-2's lines have no loss; leave out loss_db_per_m=")
                # A length of zero would mean the distance between the ends.
                length = network.length / network.velocity_factor or 1e-9
                yield _card("TL", *places, -network.z0 if network.crossed else network.z0, length)
                continue
            y = admittance_matrix(network.y(frequency) if callable(network.y) else network.y)
            (y11, y12), (y21, y22) = y.tolist()
            if abs(y12 - y21) > 1e-9 * abs(y).max():
                raise ModelError("NEC's networks are reciprocal; make y[0][1] and y[1][0] equal")
            yield _card("NT", *places, y11, y12, y22)

    def _voltages(self, frequency: float) -> list[complex]:
        ports = self._parts.ports
        if any(port.current is not None for port in ports):
            self.warnings.append(
                "NEC-2 has no current source, so each is written as the voltage that drives its "
                "current here"
            )
            return list(solve(self._antenna, self._medium, frequency).port_voltages.tolist())
        return [
            int(n == 0) if port.voltage is None else port.voltage for n, port in enumerate(ports)
        ]
