"""The sections of a Gmsh file, and the numbers in them, as text or binary.

meshio is not used: it keeps one group for each surface, and fails on parametric nodes.
"""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from ._drawing import Refusal, plain_text

_FORMAT = re.compile(rb"\$MeshFormat\s+(\d(?:\.\d*)?)\s+([01])\s+(\d+)[ \t\r]*\n")
_START = re.compile(rb"(?m)^[ \t]*\$(\w+)[ \t\r]*\n")


class Numbers:
    """Hands out numbers in turn. Their kinds are i for int, s for size_t and d for double."""

    def __init__(self, body: bytes, types: dict[str, str] | None) -> None:
        self.body, self.binary = body, types is not None
        self._types = types or {}
        self._at = 0
        self._words = np.empty(0)

    def table(self, rows: int, kinds: str) -> Any:
        """As doubles, which hold every tag exactly."""
        if self.binary:
            row = np.dtype([(str(n), self._types[kind]) for n, kind in enumerate(kinds)])
            start = self._advance(rows * row.itemsize, len(self.body))
            found = np.frombuffer(self.body, row, rows, start)
            return np.column_stack([found[name].astype(float) for name in row.names or ()])
        if not self._at:
            self._words = np.array(self.body.split(), float)
        start = self._advance(rows * len(kinds), len(self._words))
        return self._words[start : self._at].reshape(rows, len(kinds))

    def numbers(self, kinds: str) -> list[int]:
        return [int(number) for number in self.table(1, kinds)[0]]

    def counted(self) -> list[int]:
        """A count, and then that many tags."""
        return [int(tag) for tag in self.table(self.numbers("s")[0], "i")[:, 0]]

    def first_line(self) -> int:
        """Version 2 gives a section's count as text, in binary files too."""
        if not self.binary:
            return self.numbers("i")[0]
        self._at = self.body.index(b"\n") + 1
        return int(self.body[: self._at])

    def require_end(self) -> None:
        if self.body[self._at :].strip() if self.binary else self._at < len(self._words):
            raise ValueError("a section holds more than it says")

    def _advance(self, count: int, end: int) -> int:
        if not 0 <= count <= end - self._at:
            raise ValueError("a section holds less than it says")
        self._at += count
        return self._at - count


def sections(data: bytes) -> tuple[float, list[tuple[str, Numbers]]]:
    """The format's version, and each section with its name."""
    header = _FORMAT.search(data)
    if header is None or header[2] == b"0":
        data = plain_text(data) + b"\n"
        header = _FORMAT.search(data)
    if header is None or not 2 <= (version := float(header[1])) <= 4.1 or int(version) == 3:
        raise Refusal("is not a Gmsh mesh of version 2 or 4; export it as one")
    types = None
    if header[2] == b"1":
        order = "<" if data[header.end() : header.end() + 4] == b"\1\0\0\0" else ">"
        size = int(header[3]) if version == 4.1 else 8
        types = {"i": f"{order}i4", "s": f"{order}u{size}", "d": f"{order}f8"}
    return version, [(name, Numbers(body, types)) for name, body in _bodies(data, header.start())]


def _bodies(data: bytes, at: int) -> Iterator[tuple[str, bytes]]:
    while start := _START.search(data, at):
        if (at := data.find(b"$End" + start[1], start.end())) < 0:
            raise Refusal(f"is cut short, within ${start[1].decode()}; export it again")
        yield start[1].decode(), data[start.end() : at]
        at += 4
