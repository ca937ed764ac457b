"""From a deck's segments to the antenna that the solver takes."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import groupby, repeat

import numpy as np

from ..._equations.deck_loads import Element, InSeries
from ..._fields.currents import Distribution
from ..._model.antenna import Antenna, add_from_deck
from ..._model.parts import DeckRules, Gap, Jacket
from ..._support.arguments import Complexes, Floats
from ..._support.constants import C0
from ..._support.errors import ModelError
from ..._support.lazy import cached_property
from .._errors import DeckError
from . import duplicates as _duplicates
from . import ground as _ground
from . import loads as _loads
from . import patches as _patches
from .jobs import Feed, Link, Setup
from .loads import Loading
from .shapes import Piece
from .structure import Site, Structure

Coating = tuple[Loading, ...]

# In siemens. Any larger admittance is as good a short, and would only cost digits.
_SHORT = 1e12
# NEC-5's sources have no width, and their limit does not converge. This share of a segment does.
_NODE_GAP = 0.1
# In wavelengths. The current varies too much along a wider gap for its mean to stand for it.
_WIDEST_GAP = 1 / 8


class DeckAntenna:
    """A setup as an antenna. `wires` holds the pieces that make up each of the antenna's wires.

    `sifted` says whether to look for wires that are given twice, and leave them out.
    """

    def __init__(self, setup: Setup, warnings: list[str], sifted: bool = True) -> None:
        structure = self.structure = setup.structure
        connected = structure.connect_to_ground and not setup.awaits_ground
        pieces, self.ground = _ground.meet(structure.pieces, setup.ground, connected, warnings)
        if pieces is not structure.pieces:
            self.structure = Structure(pieces, structure.cell, connected, structure.patches)
        self.antenna = Antenna()
        self._rules = DeckRules(connect_to_ground=structure.connect_to_ground)
        self.wires: list[list[Piece]] = []
        self._starts: list[int] = []
        carried = _loads.by_segment(setup.loads, structure)
        lumped = _lumped(setup, carried)
        linked = {end for link in setup.links for end in link.ends}
        self._terminals = linked | {feed.site for feed in setup.feeds}
        in_use = {site[0] for site in self._terminals}, {site[0] for site in lumped}
        dropped = _duplicates.left_out(self.structure, *in_use, warnings) if sifted else set()
        self.has_duplicates = bool(dropped)
        self._add_wires(carried, dropped, warnings)
        _patches.add_to(self.antenna, structure.patches)
        self.sources = [structure.label(feed.site[0]) for feed in setup.feeds]
        self._ports: dict[Site, int] = {}
        self._plain_feeds = [f for f in setup.feeds if f.site[1] == 0.5 and f.site not in linked]
        taken = {*lumped, *linked}
        for feed in setup.feeds:
            self._add_feed(feed, taken)
        for site, elements in lumped.items():
            if site[0] not in dropped:
                gap = self._gap(site)
                impedance = InSeries(tuple(elements), 1.0, 0.0)
                self.antenna.add_load(gap.at, impedance, gap=gap.width, wire=gap.wire)
        for link in setup.links:
            self._add_link(link)

    def doubts(self, frequencies: Sequence[float]) -> Iterator[str]:
        """The warnings that depend on the frequencies."""
        if self.ground.is_mininec:
            yield from _ground.low_wires(self.structure.pieces, min(frequencies))
        wavelength = C0 / max(frequencies)
        for feed in self._plain_feeds:
            segment = feed.site[0]
            piece = self.structure.locate(segment)[0]
            if piece.segments == 1 and all(
                len(self.structure.meeting(segment, end)) == 1 for end in (0, 1)
            ):
                what = "the whole wire"
            elif piece.segment_length > _WIDEST_GAP * wavelength and feed.kind != 5:
                what = f"{piece.segment_length / wavelength:.2g} wavelengths of wire"
            else:
                continue
            yield feed.card.note(
                f"the source's gap is its segment, which is {what}, so the impedance is not that "
                "of a feed point, and refining does not narrow it; give the wire more segments"
            )
            return

    @cached_property
    def spans(self) -> list[tuple[slice, Floats, Floats]]:
        """For each wire its segments, how far along it they start, and their lengths."""
        spans = []
        for first, chain in zip(self._starts, self.wires, strict=True):
            lengths = np.repeat([p.segment_length for p in chain], [p.segments for p in chain])
            spans.append((slice(first, first + len(lengths)), lengths.cumsum() - lengths, lengths))
        return spans

    def currents_at(self, currents: Distribution, shares: Floats) -> Complexes:
        """At shares of the way along each of the deck's segments: (segment, share)."""
        found = np.zeros((self.structure.size, len(shares)), complex)
        for wire, (segments, starts, lengths) in enumerate(self.spans):
            distances = starts[:, None] + lengths[:, None] * shares
            found[segments] = currents.along(wire, distances).current
        return found

    def _add_wires(
        self, carried: dict[int, list[Loading]], dropped: set[int], warnings: list[str]
    ) -> None:
        # A chain of single segments is one polyline, which spares the solver its junctions.
        coatings: list[Coating] = []
        last, segment = None, 0
        bare = zip(self.structure.pieces, repeat(()))
        for piece, coating in self._coated(carried, dropped) if carried or dropped else bare:
            if coating is None:
                last, segment = None, segment + piece.segments
                continue
            if (
                last
                and piece.start == last.stop
                and piece.segments == last.segments == 1
                and piece.radius == last.radius
                and piece.tag == last.tag
                and coating == coatings[-1]
                and not (coating and _depends_on_length(coating))
            ):
                self.wires[-1].append(piece)
            else:
                self.wires.append([piece])
                self._starts.append(segment)
                coatings.append(coating)
            last, segment = piece, segment + piece.segments
        for chain, coating in zip(self.wires, coatings, strict=True):
            self._add_wire(chain, coating, warnings)

    def _coated(
        self, carried: dict[int, list[Loading]], dropped: set[int]
    ) -> Iterator[tuple[Piece, Coating | None]]:
        """The pieces, cut wherever their distributed loads change. Dropped ones have None."""

        def coating_of(segment: int) -> Coating | None:
            if segment in dropped:
                return None
            loads = carried.get(segment, ())
            return tuple([x for x in loads if isinstance(x, Jacket) or not x.lumped])

        for piece, start in zip(self.structure.pieces, self.structure.starts, strict=True):
            first = 0
            for coating, segments in groupby(range(start, start + piece.segments), coating_of):
                stop = first + len(list(segments))
                yield piece.part(first, stop), coating
                first = stop

    def _add_wire(self, chain: list[Piece], coating: Coating, warnings: list[str]) -> None:
        first, last = chain[0], chain[-1]
        lines = (
            f"line {first.line}" if first.line == last.line else f"lines {first.line}-{last.line}"
        )
        name = f"the wire with tag {first.tag} ({lines})"
        jackets = [x for x in coating if isinstance(x, Jacket)]
        elements = [x for x in coating if isinstance(x, Element)]
        if len(set(jackets)) > 1:
            warnings.append(f"{name} is insulated more than once; only the last card applies")
        metal = next((x for x in elements if x.kind == 5 and not x.values[1]), None)
        if metal:
            elements.remove(metal)
        try:
            add_from_deck(
                self.antenna,
                [first.start, *[piece.stop for piece in chain]],
                self._rules,
                radius=first.radius,
                segments=first.segments * len(chain),
                conductivity=metal.values[0] if metal else None,
                impedance_per_length=(
                    InSeries(tuple(elements), first.segment_length, first.radius)
                    if elements
                    else None
                ),
                jacket=jackets[-1] if jackets else None,
                name=name,
            )
        except ModelError as error:
            raise DeckError(str(error), first.line) from None

    def _gap(self, site: Site) -> Gap:
        segment, share = site
        piece, n = self.structure.locate(segment)
        width = piece.segment_length
        if share != 0.5:
            share, width = self._at_node(site, width)
        return Gap(piece.node(n + share), width=width, wire=bisect_right(self._starts, segment) - 1)

    def _at_node(self, site: Site, length: float) -> tuple[float, float]:
        """A gap lies across its node, or on its own segment's side of a branch or another gap."""
        segment, share = site
        meeting = self.structure.meeting(segment, int(share))
        shortest = min(self.structure.locate(n)[0].segment_length for n, _ in meeting)
        width = _NODE_GAP * max(shortest, length / 4)
        if len(meeting) <= 2:
            if len(self._terminals.intersection(meeting)) < 2:
                return share, width
            width /= 2
        return abs(share - width / 2 / length), width

    def _add_feed(self, feed: Feed, taken: set[Site]) -> None:
        (segment, share), gap = feed.site, self._gap(feed.site)
        if feed.kind == 5 and share == 0.5:
            before = segment - 1, share
            crowded = feed.site in taken or before in taken or before in self._terminals
            piece, n = self.structure.locate(segment)
            if n > 0 and not crowded:
                gap = Gap(piece.node(n), width=gap.width, wire=gap.wire)
            else:
                feed.card.warn("this source is put across its segment, not at its first end")
        voltage, current = (None, feed.value) if feed.kind in (4, 6) else (feed.value, None)
        self._ports[feed.site] = self.antenna.add_port(
            gap.at, gap=gap.width, wire=gap.wire, voltage=voltage, current=current
        )

    def _add_link(self, link: Link) -> None:
        card = link.card
        first, second = (self._ports[n] if n in self._ports else self._gap(n) for n in link.ends)
        a, b, c = (_admittance(*card.values[n : n + 2]) for n in (4, 6, 8))
        if card.name == "NT":
            self.antenna.add_network(first, second, y=[[a, b], [b, c]])
            return
        z0, length = card.values[4:6]
        stated = length if length > 0 else None
        self.antenna.add_line(first, second, z0=abs(z0), length=stated, crossed=z0 < 0)
        if b or c:
            self.antenna.add_network(first, second, y=[[b, 0], [0, c]])


def _lumped(setup: Setup, carried: dict[int, list[Loading]]) -> dict[Site, list[Element]]:
    placed = [((n, 0.5), loading) for n, loadings in carried.items() for loading in loadings]
    placed += [((x.segments[0], x.share), x.loading) for x in setup.loads if x.share != 0.5]
    by_site: dict[Site, list[Element]] = {}
    for site, loading in placed:
        if isinstance(loading, Element) and loading.lumped:
            by_site.setdefault(site, []).append(loading)
    return by_site


def _admittance(real: float, imaginary: float) -> complex:
    value = complex(real, imaginary)
    return value if abs(value) <= _SHORT else value / abs(value) * _SHORT


def _depends_on_length(coating: Coating) -> bool:
    return any(isinstance(x, Element) and x.kind in (2, 3) and x.values[2] for x in coating)
