"""The boundary to which an inserted block is clipped."""

from itertools import pairwise

import numpy as np

from .._areas import filled
from .._drawing import Refusal, Shapes
from .records import Document, Record

_OWNED = 350, 360


def clip_of(document: Document, insert: Record) -> Shapes | None:
    """In the block's own coordinates. An inverted clip is stored as a frame round its opening."""
    record = _object(document, insert.text(360), insert)
    for entry in ("ACAD_FILTER", "SPATIAL"):
        tags = [] if record is None else pairwise(record.tags())
        handles = [handle for name, (code, handle) in tags if name == (3, entry) and code in _OWNED]
        if not handles:
            return None
        if (record := _object(document, handles[0], insert)) is None:
            raise Refusal(f"lacks the clip of the block at {insert.place}; clip it again")
    if record is None or not record.number(71, 1):
        return None
    if record.flags(72) or record.flags(73):
        raise Refusal(f"clips the block at {insert.place} in depth; remove its clipping planes")
    points = record.points()
    if len(points) == 2:
        (left, bottom, _), (right, top, _) = points
        points = np.array([(left, bottom, 0), (right, bottom, 0), (right, top, 0), (left, top, 0)])
    into_block, into_clip = (
        np.vstack([rows, (0, 0, 0, 1)]) for rows in np.reshape(record.numbers(40), (2, 3, 4))
    )
    matrix = into_block @ np.linalg.inv(into_clip)
    return filled((points @ matrix[:3, :3].T + matrix[:3, 3])[:, :2])


def _object(document: Document, handle: str, insert: Record) -> Record | None:
    found = document.objects.get(handle.upper(), []) if handle else []
    if len(found) > 1:
        raise Refusal(
            f"has several objects with the handle {handle}, so the clip of the block at "
            f"{insert.place} is unknown; export it again"
        )
    return found[0] if found else None
