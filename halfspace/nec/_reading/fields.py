"""Where one field of a card stops and the next starts."""

import re
from collections.abc import Container
from itertools import accumulate, pairwise

from .expressions import UNITS, fold

# The functions that take several arguments.
_ARGUMENTS = re.compile(r"(?:max|min|mod) *\(", re.IGNORECASE)
_COMMA_IN_NUMBER = re.compile(r"(?:[^,.]*[0-9]|[-+]?),[0-9][^,.]*")
_FIXED_WIDTH_NUMBER = re.compile(r"[-+]?[0-9]?\.[0-9]+[eE][-+][0-9][0-9]")


class FieldError(ValueError):
    """The card reader adds the line."""


def is_number(word: str) -> bool:
    try:
        float(word)
    except ValueError:
        return False
    return True


def without_arguments(body: str) -> str:
    """The same line, with a + for each comma that parts a function's arguments."""
    if not _ARGUMENTS.search(body):
        return body
    depths = accumulate((c == "(") - (c == ")") for c in body)
    return "".join("+" if c == "," and d > 0 else c for c, d in zip(body, depths, strict=True))


def outside_brackets(body: str, separators: str) -> list[str]:
    """The parts between separators, with each function's arguments kept together."""
    cuts = [found.start() for found in re.finditer(f"[{separators}]", without_arguments(body))]
    return [body[start + 1 : stop] for start, stop in pairwise([-1, *cuts, len(body)])]


def decimal_comma(body: str, integers: int) -> str | None:
    """The first word that may hold a decimal comma, on a line whose separator is not the comma."""
    words = body.replace(";", " ").split()
    if any("," in word for word in words[:integers]):
        return None
    suspects = [word for word in words if "," in word]
    if not suspects or not all(_COMMA_IN_NUMBER.fullmatch(word) for word in suspects):
        return None
    # A last "1,0" means the same either way.
    if suspects == words[-1:] and not suspects[0].partition(",")[2].strip("0"):
        return None
    return suspects[0]


def split(body: str, symbols: Container[str], geometry: bool, expected: int) -> list[str]:
    """The fields of a line that holds more than plain numbers.

    Tabs, commas and semicolons always separate. A space does, unless it is inside an expression.
    `expected` is the number of fields that the card must have, or 0.
    """
    chunks = [words for chunk in outside_brackets(body, "\t,;") if (words := chunk.split())]
    delimited = len(chunks) > 2
    groups = [_joined(words, symbols, geometry or delimited) for words in chunks]
    if delimited and len(groups) >= expected and all(map(_is_one_sum, groups)):
        return [" ".join(group) for group in groups]
    return [part for group in groups for field in group for part in _unstuck(field)]


def _is_one_sum(fields: list[str]) -> bool:
    """Whether what lies between two tabs is like "H -L", and not like "0 -1" or "H L"."""
    signed = all(field[0] in "+-" for field in fields[1:])
    return len(fields) == 1 or (signed and not all(map(is_number, fields)))


def _joined(words: list[str], symbols: Container[str], star_multiplies: bool) -> list[str]:
    fields: list[list[str]] = []
    depth, continues = 0, False
    for n, word in enumerate(words):
        if word == "*" and not depth and _is_blank_star(words, n, star_multiplies):
            fields.append(["0"])
            continues = False
            continue
        unit = fold(word).partition("/")[0]
        is_unit = unit in UNITS and unit not in symbols and n > 0 and is_number(words[n - 1])
        # In "GS 0 0 ft" the unit is a field of its own.
        is_unit = is_unit and float(words[n - 1]) != 0 if len(words) > 2 else is_unit
        if fields and (continues or is_unit or word in ("+", "-") or word[0] in "*/^)%"):
            fields[-1].append(word)
        else:
            fields.append([word])
        depth += word.count("(") - word.count(")")
        continues = depth > 0 or word[-1] in "+-*/^"
    return [" ".join(field) for field in fields]


def _is_blank_star(words: list[str], n: int, star_multiplies: bool) -> bool:
    if n in (0, len(words) - 1) or "*" in (words[n - 1], words[n + 1]):
        return True
    if star_multiplies:
        return False
    if is_number(words[n - 1]) and is_number(words[n + 1]):
        return True
    raise FieldError(
        "a * between spaces may be a product or an empty field; close up the product, or write 0"
    )


def _unstuck(field: str) -> list[str]:
    """Fixed-width columns leave no space before a minus sign, which is then no subtraction."""
    numbers = _FIXED_WIDTH_NUMBER.findall(field)
    return numbers if len(numbers) > 1 and "".join(numbers) == field else [field]
