"""Wires that a deck gives twice, as when a copied cell shares an edge with the original."""

from collections.abc import Iterator

import numpy as np

from ..._support.arguments import Floats
from .structure import JOIN_TOLERANCE, SKEW, Structure

# Sorted along a line, twins are seldom further apart than this; the mesh refuses any that are.
_MOST_BETWEEN = 16


def left_out(
    structure: Structure, terminals: set[int], loaded: set[int], warnings: list[str]
) -> set[int]:
    """Of each pair of segments in one place, the one that matters less."""
    pieces, starts = structure.pieces, structure.starts
    if len(pieces) < 2:
        return set()
    pairs = [(range(a, a + 1), range(b, b + 1)) for a, b in _twins(structure.ends)]
    if len({piece.segments for piece in pieces}) > 1:
        runs = [range(start, start + p.segments) for start, p in zip(starts, pieces, strict=True)]
        whole = [(runs[a], runs[b]) for a, b in _twins(structure.piece_ends)]
        pairs += [(a, b) for a, b in whole if len(a) != len(b)]

    if not pairs:
        return set()
    in_use = {id(structure.locate(segment)[0]) for segment in (*terminals, *loaded)}

    def rank(run: range) -> tuple[float, ...]:
        piece = structure.locate(run[0])[0]
        holds = [not group.isdisjoint(run) for group in (terminals, loaded)]
        return *holds, id(piece) in in_use, piece.radius, len(run), -run[0]

    ordered = (sorted(pair, key=rank) for pair in pairs)
    ranked = [(spare, kept) for spare, kept in ordered if terminals.isdisjoint(spare)]
    dropped = {segment for spare, _ in ranked for segment in spare}
    if dropped:
        spare, kept = (structure.locate(run[0])[0] for run in min(ranked, key=lambda r: r[0][0]))
        warnings.append(
            f"the wire with tag {spare.tag} (line {spare.line}) lies on top of the one with tag "
            f"{kept.tag} (line {kept.line}). Only one wire is kept wherever that happens, so "
            f"{len(dropped)} segments in all are left out, with their loads, and carry no current"
        )
    return dropped


def _twins(ends: Floats) -> Iterator[tuple[int, int]]:
    """The pairs among (n, end, xyz) that have the same ends, either way round."""
    keys = (ends[:, 0] + ends[:, 1]) @ SKEW
    order = keys.argsort()
    keys, ends = keys[order], ends[order]
    reach = JOIN_TOLERANCE * np.abs(ends[:, 1] - ends[:, 0]).max(axis=1)
    for apart in range(1, _MOST_BETWEEN):
        near = np.flatnonzero(keys[apart:] - keys[:-apart] <= 2 * reach[apart:])
        if not near.size:
            return
        first, second = ends[near], ends[near + apart]
        misses = [np.abs(first - other).max(axis=(1, 2)) for other in (second, second[:, ::-1])]
        same = near[np.minimum(*misses) <= np.minimum(reach[near], reach[near + apart])]
        yield from zip(order[same].tolist(), order[same + apart].tolist(), strict=True)
