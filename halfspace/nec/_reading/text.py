"""From a file, however it was saved, to lines of text."""

import codecs
import os
import re
from encodings import cp1252
from typing import IO

from .._errors import MAX_FILE_BYTES, DeckError

DeckFile = str | os.PathLike[str] | IO[str] | IO[bytes]

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Where the zero bytes fall in a wide encoding of the ASCII that starts a deck.
_ZERO_PATTERNS: dict[tuple[bool, ...], str] = {
    (False, True, True, True): "utf-32-le",
    (True, True, True, False): "utf-32-be",
    (False, True, False, True): "utf-16-le",
    (True, False, True, False): "utf-16-be",
}
# What word processors and web pages make of a deck's characters.
_TYPOGRAPHY = str.maketrans(
    {"−": "-", "–": "-", "‘": "'", "’": "'", "\ufeff": None, "\u200b": None}
    | dict.fromkeys("\x85\u2028\u2029", "\n")
)
_MMANA_HEADING = re.compile(r"\* *\* *\* *Wires *\* *\* *\*", re.IGNORECASE)
_FROM_EZNEC = (
    "to get a deck, open it in EZNEC Pro/2+, which is free, and use Save As with type .nec"
)


def lines_of(deck: DeckFile | None, text: str | None) -> list[str]:
    if (deck is None) == (text is None):
        raise DeckError("give either a deck's path or open file, or the deck itself as text=")
    content = text if deck is None else _content(deck)
    if not isinstance(content, str | bytes):
        raise DeckError(f"text= must be a string, not {type(content).__name__}")
    if len(content) > MAX_FILE_BYTES:
        raise DeckError(f"the deck is larger than the limit of {MAX_FILE_BYTES:,} bytes")
    if isinstance(content, bytes) and b"\0" in content and _is_named(deck, ".ez"):
        raise DeckError(f"this is a binary model of EZNEC's, not a NEC deck; {_FROM_EZNEC}")
    decoded = _decode(content) if isinstance(content, bytes) else content
    decoded = decoded.partition("\x1a")[0].rstrip("\0")
    if not decoded.isascii():
        decoded = decoded.translate(_TYPOGRAPHY)
    if "\r" in decoded:
        decoded = decoded.replace("\r\n", "\n").replace("\r", "\n")
    return decoded.split("\n")


def refuse_other_formats(lines: list[str]) -> None:
    """For a file with a line that is no card: say so if it is no deck at all."""
    if any("\0" in line for line in lines):
        raise DeckError(
            "the file holds binary data, and a deck is text. It may be an .ez model of EZNEC's; "
            + _FROM_EZNEC
        )
    # The headings are in the user's language, but the layout is fixed.
    start = [line.strip() for line in lines[1:5]]
    laid_out = len(start) == 4 and start[0] == "*" and start[2][:1] == "*" and start[3].isdigit()
    if laid_out or any(_MMANA_HEADING.match(line) for line in lines[:50]):
        raise DeckError(
            "this is a model of MMANA's (.maa), not a NEC deck. To get a deck, convert it with a "
            "program that imports MMANA's files; or turn each row of its wires into a card, GW tag "
            "segments x1 y1 z1 x2 y2 z2 radius, and add GE, EX and FR cards"
        )


def _is_named(deck: DeckFile | None, suffix: str) -> bool:
    name = deck if isinstance(deck, str | os.PathLike) else getattr(deck, "name", "")
    return str(name).lower().endswith(suffix)


def _content(deck: DeckFile) -> str | bytes:
    if isinstance(deck, str) and "\n" in deck:
        raise DeckError("this is a deck's text, not its path; pass it as text=")
    if isinstance(deck, str | os.PathLike):
        with open(deck, "rb") as file:
            # Asking for the limit at once would allocate it.
            start = file.read(65_536)
            return start if len(start) < 65_536 else start + file.read(MAX_FILE_BYTES)
    if not hasattr(deck, "read"):
        raise DeckError(f"a deck is a path or an open file, not {type(deck).__name__}")
    try:
        return deck.read(MAX_FILE_BYTES + 1)
    except UnicodeDecodeError:
        raise DeckError("the deck is in another encoding; pass its path, or open it 'rb'") from None


def _decode(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, "replace")
    if wide := _ZERO_PATTERNS.get(tuple([byte == 0 for byte in data[:4]])):
        return data.decode(wide, "replace")
    data = data.removeprefix(codecs.BOM_UTF8)
    try:
        return data.decode()
    except UnicodeDecodeError:
        # Cards are ASCII, so a wrong guess at the code page can only garble comments.
        return cp1252.Codec().decode(data, "replace")[0]
