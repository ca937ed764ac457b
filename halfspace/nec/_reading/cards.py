"""From lines of text to cards of numbers, with symbols and expressions worked out."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence

from ..._support import arguments as check
from .._errors import MAX_LINE_LENGTH, MAX_MAGNITUDE, DeckError, error_at, plain, quoted
from . import fields as _fields
from . import text as _text
from .expressions import NAME, ExpressionError, evaluate, fold

# For each card, how many fields must be numbers.
GEOMETRY = {"GW": 9, "GC": 7, "GA": 6, "GH": 9, "CW": 12, "GM": 12, "GR": 2, "GX": 2, "GS": 3}
GEOMETRY |= {"SP": 8, "SM": 8, "SC": 8}
_CONTROL = {"GN": 10, "GD": 8, "FR": 6, "EX": 10, "LD": 7, "IS": 7, "TL": 10, "NT": 10, "UM": 6}
_REQUESTS = {"RP": 8, "NE": 10, "NH": 10, "XQ": 1, "GE": 1, "Z0": 1, "ZO": 1}
_BARE = ("NX", "EK", "KH", "VC", "JN", "CP", "GF", "WG", "LE", "LH", "PT", "MP")
_FIELD_COUNTS = GEOMETRY | _CONTROL | _REQUESTS | dict.fromkeys(_BARE, 0)
# How many fields some program reads or writes, where that is more. Any beyond are warned of.
_KNOWN_FIELDS = {"GA": 7, "GE": 3, "FR": 7, "EX": 11, "LD": 8, "RP": 10} | dict.fromkeys(_BARE, 10)
# These steer NEC's printing or its use of memory.
_PRINTING = frozenset(("PQ", "PL", "PS", "GP", "MX"))
_NEC5_GEOMETRY = frozenset(("CR", "CY", "QP", "ST", "SX", "NL", "PA"))
_COMMENT = re.compile(r"['!]|#(?![0-9.])|//")
_FILE_NAME = re.compile(r"[^\s,]*[\w)]\.[A-Za-z]\w*|NOFILE", re.IGNORECASE)
_PLACED = ("EX", "LD", "IS", "TL", "NT")
_PLAIN = re.compile(r"[-+]?[0-9.]+(?:[eEdD][-+]?[0-9]+)?")
_EMPTY_FIELD = re.compile(r"[^,\s] *, *,[, ]*[^,\s]")
_LONE_COMMA = re.compile(r"[^,\s] *, *[^,\s]")


class Percent(float):
    """A place along a wire, where a segment's number is expected."""


class Card:
    """`values` are the usual fields, `extra` any numbers after them, and `word` a file's name."""

    extra: Sequence[float] = ()
    word = ""
    has_expressions = False

    def __init__(self, name: str, line: int, values: list[float], warnings: list[str]) -> None:
        self.name, self.line, self.values, self._warnings = name, line, values, warnings

    def field(self, n: int) -> float:
        """Any field, counted from 0. One that is not there is 0."""
        fields = [*self.values, *self.extra]
        return fields[n] if n < len(fields) else 0.0

    def warn(self, message: str) -> None:
        self._warnings.append(self.note(message))

    def error(self, message: str) -> DeckError:
        return error_at(self.line, self.name, message)

    def note(self, message: str) -> str:
        return f"line {self.line}, {self.name}: {message}"

    def integer(self, field: int) -> int:
        value = self.values[field]
        whole = round(value)
        if abs(value - whole) > 1e-6:
            raise self.error(
                f"field {field + 1} must be a whole number, not {value:g}; if a field before it "
                "is blank or missing, write 0 there"
            )
        return whole


class Reader:
    """Yields a deck's cards, and collects its comments and any warnings on the way."""

    def __init__(self, overrides: Mapping[str, float | str] | None) -> None:
        self.comments: list[str] = []
        self.warnings: list[str] = []
        self.symbols: dict[str, float] = {}
        self.has_expressions = False
        self._overrides = {fold(str(k)).strip(): v for k, v in (overrides or {}).items()}

    def cards(self, lines: list[str]) -> Iterator[Card]:
        wires = iter(_plain_wires(lines))
        for number, line in enumerate(lines, 1):
            if line.startswith("GW ") and (values := next(wires, None)):
                yield Card("GW", number, values, self.warnings)
                continue
            line = line.strip()
            name, body = line[:2].upper(), line[2:]
            if name in _FIELD_COUNTS and not body[:1].isalpha():
                yield self._card(name, number, body)
            elif name in ("CM", "CE"):
                if comment := plain(body).strip():
                    self.comments.append(comment)
            elif name == "SY":
                self._define(number, body)
            elif name == "EN" and (not body[:1].isalpha() or line.upper() == "END"):
                break
            elif line.strip(",;") and line[0] not in "'!#*;" and name != "//":
                _check_ignorable(name, number, line, lines)
        for name in self._overrides.keys() - self.symbols.keys():
            known = ", ".join(list(self.symbols)[:30]) or "none"
            raise DeckError(f"no SY card defines {quoted(name)}; the deck's symbols are: {known}")

    def _card(self, name: str, line: int, body: str) -> Card:
        count = _FIELD_COUNTS[name]
        try:
            card = Card(name, line, list(map(float, body.split())), self.warnings)
        except ValueError:
            card = self._evaluated(name, line, body)
        else:
            # float() also takes "nan", "inf" and "1_0".
            if "_" in body or not math.hypot(*card.values) <= MAX_MAGNITUDE:
                card = self._evaluated(name, line, body)
        values = card.values
        if len(values) == count:
            return card
        if name == "GW" and len(values) < count - 1:
            raise card.error(
                f"it has {len(values)} fields, and needs 9: tag, segments, the two ends' x y z, "
                "and radius"
            )
        known = _KNOWN_FIELDS.get(name, count)
        if any(values[known:]):
            card.warn(f"no dialect has more than {known} fields here, so the rest are ignored")
        card.values, card.extra = values[:count] + [0.0] * (count - len(values)), values[count:]
        return card

    def _evaluated(self, name: str, line: int, body: str) -> Card:
        card, count = Card(name, line, [], self.warnings), _FIELD_COUNTS[name]
        body = _without_comment(name, line, body)
        try:
            fields = _fields.split(body, self.symbols, name in GEOMETRY, 9 if name == "GW" else 0)
        except _fields.FieldError as error:
            if count:
                raise card.error(str(error)) from None
            fields = []
        if count and "," in body:
            self._check_commas(name, line, _fields.without_arguments(body), fields)
        for n, field in enumerate(fields):
            if name in ("GN", "GF", "WG") and _FILE_NAME.fullmatch(field):
                card.word = field
                break
            is_place = field.endswith("%") and name in _PLACED and 0 < n < 4
            try:
                value = self._number(field[:-1] if is_place else field)
            except ExpressionError as error:
                if n < count:
                    raise card.error(str(error)) from None
                # Words after a card's last field are a remark.
                break
            card.values.append(Percent(value) if is_place else value)
            if not _PLAIN.fullmatch(field):
                card.has_expressions = self.has_expressions = True
        return card

    def _number(self, field: str) -> float:
        try:
            value = float(field)
        except ValueError:
            return evaluate(field, self.symbols)
        if "_" in field or not abs(value) <= MAX_MAGNITUDE:
            return evaluate(field, self.symbols)
        return value

    def _check_commas(self, name: str, line: int, body: str, fields: list[str]) -> None:
        mend = "write decimals with a point, and separate a card's fields in one way"
        word = _fields.decimal_comma(body, 2 if name in GEOMETRY else 4 if name != "Z0" else 0)
        if word and not (name == "GW" and len(fields) == 9):
            raise error_at(line, name, f"{quoted(word)} seems to hold a decimal comma; {mend}")
        if name == "GW" and any(_fields.is_number(f) and float(f) for f in fields[9:]):
            message = f"it has {len(fields)} fields instead of 9, as if it held decimal commas"
            raise error_at(line, name, f"{message}; {mend}")
        if _EMPTY_FIELD.search(body) and _LONE_COMMA.search(body):
            self.warnings.append(
                f"line {line}, {name}: doubled commas are read as one, as nec2c does; if they "
                "stand for an empty field, write 0 there"
            )

    def _define(self, line: int, body: str) -> None:
        self.has_expressions = True
        for definition in _fields.outside_brackets(_without_comment("SY", line, body), ",;"):
            name, equals, expression = (part.strip() for part in definition.partition("="))
            if not definition.strip():
                continue
            if not equals or not NAME.fullmatch(name):
                hint = "; write a decimal comma as a point" if name[:1].isdigit() else ""
                found = quoted(definition.strip())
                raise error_at(line, "SY", f"expected name=value, not {found}{hint}")
            try:
                self.symbols[fold(name)] = self._value_of(fold(name), expression, line)
            except ExpressionError as error:
                raise error_at(line, "SY", str(error)) from None

    def _value_of(self, name: str, expression: str, line: int) -> float:
        if name not in self._overrides:
            return self._number(expression)
        if name in self.symbols:
            self.warnings.append(
                f"line {line}, SY: {quoted(name)} is defined again here; the value that you set "
                "replaces only its first definition"
            )
            return self._number(expression)
        value = self._overrides[name]
        if not isinstance(value, str):
            value = repr(check.real(value, f"the value of {quoted(name)}"))
        return self._number(value)


def _plain_wires(lines: list[str]) -> list[list[float]]:
    """The fields of every line that starts "GW ", if all are nine plain numbers; or else nothing.

    A large deck is mostly such lines, and they are converted much more quickly together.
    """
    cards = [line for line in lines if line.startswith("GW ")]
    text = " ".join(cards)
    words = text.split()
    if len(words) != 10 * len(cards) or "_" in text:
        return []
    del words[::10]
    try:
        # A card of another length leaves a GW among the numbers.
        values = list(map(float, words))
    except ValueError:
        return []
    if not math.hypot(*values) <= MAX_MAGNITUDE:
        return []
    return [values[n : n + 9] for n in range(0, len(values), 9)]


def _without_comment(name: str, line: int, body: str) -> str:
    body = _COMMENT.split(body, maxsplit=1)[0]
    if len(body) > MAX_LINE_LENGTH:
        raise error_at(line, name, f"it is longer than the limit of {MAX_LINE_LENGTH:,} characters")
    return body


def _check_ignorable(name: str, number: int, line: str, lines: list[str]) -> None:
    is_card = not line[2:3].isalpha()
    if is_card and name in _PRINTING:
        return
    _text.refuse_other_formats(lines)
    if is_card and name in _NEC5_GEOMETRY:
        raise error_at(
            number, name, "NEC-5's own surfaces, symmetry and node lists are not read; draw the "
            "surface in Python with add_sheet or add_surface"
        )  # fmt: skip
    raise DeckError(
        f"line {number}: {quoted(line.split()[0])} is an unknown card; if the line is a comment, "
        "start it with CM",
        number,
    )
