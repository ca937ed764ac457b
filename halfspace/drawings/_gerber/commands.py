"""A Gerber file as its commands, and the arithmetic in its macros."""

import re
from collections.abc import Iterator

from .._drawing import plain_text

# A comment may hold a stray %, so it is tried first.
_STATEMENT = re.compile(r"\s*+(?:(G04[^*]*+|G4\D[^*]*+)\*|%([^%]*+)%|([^*%]*+)\*)")
_TOKEN = re.compile(r"\$\d+|(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|.")


def commands(data: bytes) -> Iterator[tuple[int, str, bool]]:
    """Each with its line, and whether it is between % signs. A macro comes whole."""
    text, at, line = plain_text(data).decode(errors="replace"), 0, 1
    while match := _STATEMENT.match(text, at):
        comment, extended, word = match.groups()
        own = line + text.count("\n", at, match.start(match.lastindex or 0))
        if comment is not None:
            # Programs hide X2's attributes in comments, for older readers.
            if attribute := re.match(r"G0?4\s*#@!\s*%?(T[FAD].*)", comment):
                yield own, attribute[1].strip(), True
        elif extended is not None:
            parts = [part.strip() for part in extended.replace("\n", "").split("*")]
            parts = [part for part in parts if part and not part.startswith("G04")]
            for n, part in enumerate(parts):
                if part.startswith("AM"):
                    yield own, "*".join(parts[n:]), True
                    break
                yield own, part, True
        elif word := "".join(word.split()):
            yield own, word, False
        line, at = line + match[0].count("\n"), match.end()


def number(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        raise ValueError(f"{text[:40]!r} is no number") from None
    if not abs(value) < 1e12:
        raise ValueError(f"{text[:40]!r} is beyond all reason")
    return value


def evaluated(expression: str, variables: dict[int, float]) -> float:
    """x multiplies, and a variable that has no value is zero."""
    tokens = ["", *_TOKEN.findall("".join(expression.split()).replace("X", "x"))[::-1]]

    def total() -> float:
        value = product()
        while tokens[-1] in ("+", "-"):
            value += product() if tokens.pop() == "+" else -product()
        return value

    def product() -> float:
        value = factor()
        while tokens[-1] in ("x", "/"):
            value = value * factor() if tokens.pop() == "x" else value / factor()
        return value

    def factor() -> float:
        token = tokens.pop()
        if token in ("+", "-"):
            return factor() if token == "+" else -factor()
        if token == "(":
            value = total()
            if tokens.pop() != ")":
                raise ValueError(f"{expression[:40]!r} lacks a bracket")
            return value
        return variables.get(int(token[1:]), 0.0) if token.startswith("$") else number(token)

    value = total()
    if tokens != [""] or not abs(value) < 1e12:
        raise ValueError(f"{expression[:40]!r} cannot be worked out")
    return value
