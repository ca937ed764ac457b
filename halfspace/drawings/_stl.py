"""STL surfaces."""

import re

import numpy as np

from .._support.arguments import Floats
from ._drawing import Drawing, Refusal, plain_text, surface_of
from ._limits import require_few

_HEADER = 84
_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("colour", "<u2")])
_LOOP = re.compile(rb"outer\s+loop" + 3 * rb"\s+vertex\s+(\S+)\s+(\S+)\s+(\S+)" + rb"\s+endloop")


def read(data: bytes) -> Drawing:
    # A binary file may start with "solid" too, but text is never as long as its "count" asks.
    count = int.from_bytes(data[80:_HEADER], "little")
    end = _HEADER + _FACET.itemsize * count
    if len(data) < end or (not count and len(data) > end and b"endsolid" in data.lower()):
        return Drawing(surface=surface_of(_from_text(plain_text(data).lower())))
    if len(data) - end >= _FACET.itemsize and data[end:].strip(b"\0\x1a \r\n"):
        raise Refusal(f"has more facets than the {count} that its header states; export it again")
    require_few("triangles", count)
    corners = np.frombuffer(data, _FACET, count, _HEADER)["corners"]
    return Drawing(surface=surface_of(corners.astype(float)))


def _from_text(text: bytes) -> Floats:
    if text.rfind(b"endsolid") <= max(text.rfind(b"endfacet"), text.rfind(b"endloop")):
        raise Refusal("is cut short, or is not STL; export it again")
    # The names of solids are free text.
    text = re.sub(rb"(?m)^[ \t]*(?:end)?solid(?!.*endloop).*", b"", text)
    count = text.count(b"endloop")
    require_few("triangles", count)
    loops = _LOOP.findall(text)
    if not len(loops) == count == text.count(b"endfacet") == text.count(b"vertex") / 3:
        raise ValueError("a facet does not have three vertices, each of three numbers")
    try:
        return np.array([[float(word) for word in loop] for loop in loops]).reshape(-1, 3, 3)
    except ValueError as error:
        word = str(error).partition(": b")[2]
        raise Refusal(f"has {word} for a number; export it again, with decimal points") from None
