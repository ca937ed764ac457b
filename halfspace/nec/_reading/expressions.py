"""4nec2's arithmetic, by recursive descent. Nothing here reaches Python's own evaluator."""

import math
import re
from collections.abc import Callable, Mapping

from .._errors import MAX_EXPRESSION_DEPTH, MAX_MAGNITUDE, quoted

UNITS = {
    "m": 1.0,
    "cm": 1e-2,
    "mm": 1e-3,
    "in": 0.0254,
    "ft": 0.3048,
    "pf": 1e-12,
    "nf": 1e-9,
    "uf": 1e-6,
    "nh": 1e-9,
    "uh": 1e-6,
    "mh": 1e-3,
}
# A bare "m" is far more often a symbol that was never defined than a metre.
_CONSTANTS = {name: value for name, value in UNITS.items() if name != "m"} | {"pi": math.pi}
_FUNCTIONS: dict[str, Callable[[float], float]] = {
    "sin": lambda x: cos_sin(x)[1],
    "cos": lambda x: cos_sin(x)[0],
    "tan": lambda x: cos_sin(x)[1] / cos_sin(x)[0],
    "atn": lambda x: math.degrees(math.atan(x)),
    "atan": lambda x: math.degrees(math.atan(x)),
    "asin": lambda x: math.degrees(math.asin(x)),
    "acos": lambda x: math.degrees(math.acos(x)),
    "sqr": math.sqrt,
    "sqrt": math.sqrt,
    "exp": math.exp,
    "log": math.log,
    "log10": math.log10,
    "abs": abs,
    "sgn": lambda x: (x > 0) - (x < 0),
    "int": math.floor,
    "fix": math.trunc,
}
_OF_SEVERAL: dict[str, Callable[..., float]] = {"max": max, "min": min, "mod": math.fmod}
NAME = re.compile(r"[^\W\d]\w*")
_TOKEN = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[ed][-+]?[0-9]+)?|#[0-9]+|[^\W\d]\w*|\S")
_QUARTER_TURNS = ((1.0, 0.0), (0.0, 1.0), (-1.0, 0.0), (0.0, -1.0))


class ExpressionError(ValueError):
    """The card reader adds the line."""


def cos_sin(degrees: float) -> tuple[float, float]:
    """Exact at right angles, so that a wire turned into the surface lies in it."""
    if degrees % 90 == 0:
        return _QUARTER_TURNS[int(degrees // 90) % 4]
    return math.cos(math.radians(degrees)), math.sin(math.radians(degrees))


def fold(text: str) -> str:
    """Names ignore case, and either micro sign is a u."""
    return text.lower().replace("µ", "u").replace("μ", "u")


def evaluate(text: str, symbols: Mapping[str, float]) -> float:
    try:
        return _Parser(text, symbols).whole()
    except ExpressionError as error:
        reason = str(error)
    except ZeroDivisionError:
        reason = "it divides by zero"
    except OverflowError:
        reason = f"it exceeds the limit of {MAX_MAGNITUDE:g}"
    except ValueError:
        reason = "it takes a root, power, logarithm or angle that has no real value"
    raise ExpressionError(f"cannot evaluate {quoted(text.strip())}: {reason}")


def _bounded(value: float) -> float:
    if not abs(value) <= MAX_MAGNITUDE:
        raise OverflowError
    return float(value)


def _is_number(token: str) -> bool:
    return token.lstrip(".")[:1] in tuple("0123456789")


def _gauge_radius(digits: str) -> float:
    """American wire gauge, in which 00 comes before 0."""
    gauge = float(digits) if digits.strip("0") else 1 - len(digits)
    if not -3 <= gauge <= 60:
        raise ExpressionError("wire gauges run from #0000 to #60")
    return 0.127e-3 / 2 * 92 ** ((36 - gauge) / 39)


class _Parser:
    def __init__(self, text: str, symbols: Mapping[str, float]) -> None:
        # Reversed, so that the next token is the last; the blanks mark the end.
        self.tokens = ["", "", "", *reversed(_TOKEN.findall(fold(text)))]
        self.symbols = symbols
        self.depth = 0

    def whole(self) -> float:
        value = self.sum()
        if self.tokens[-1]:
            raise ExpressionError(f"an operator is missing before {quoted(self.tokens[-1])}")
        return value

    def sum(self) -> float:
        value = self.product()
        while self.tokens[-1] in ("+", "-"):
            sign = 1 if self.tokens.pop() == "+" else -1
            value = _bounded(value + sign * self.product())
        return value

    def product(self) -> float:
        value = self.sign() * self.power()
        while self.tokens[-1] in ("*", "/"):
            multiply = self.tokens.pop() == "*"
            operand = self.sign() * self.power()
            value = _bounded(value * operand if multiply else value / operand)
        return value

    def sign(self) -> int:
        sign = 1
        while self.tokens[-1] in ("+", "-"):
            sign *= 1 if self.tokens.pop() == "+" else -1
        return sign

    def power(self) -> float:
        value = self.atom()
        while self.tokens[-1] == "^":
            self.tokens.pop()
            value = _bounded(math.pow(value, self.sign() * self.atom()))
        return value

    def atom(self) -> float:
        token = self.tokens.pop()
        if _is_number(token):
            return self.measure(token)
        if token == "(":
            return self.bracket(1)[0] * self.unit()
        if token == "#":
            raise ExpressionError("a wire gauge is # and a whole number, such as #14")
        if token.startswith("#"):
            return _gauge_radius(token[1:])
        if not NAME.match(token):
            raise ExpressionError(f"a value is missing at {quoted(token) if token else 'the end'}")
        if self.tokens[-1] == "(":
            return _bounded(self.call(token)) * self.unit()
        value = self.symbols.get(token, _CONSTANTS.get(token))
        if value is None:
            raise ExpressionError(f"no SY card above this line defines {quoted(token)}")
        return value * self.unit()

    def call(self, name: str) -> float:
        self.tokens.pop()
        if name in _FUNCTIONS:
            return _FUNCTIONS[name](*self.bracket(1))
        if name not in _OF_SEVERAL:
            raise ExpressionError(f"the functions are {', '.join(_FUNCTIONS | _OF_SEVERAL)}")
        arguments = self.bracket(2 if name == "mod" else math.inf)
        if len(arguments) < 2:
            raise ExpressionError(f"{name} needs two values, with a comma between them")
        if name == "mod" and not arguments[1]:
            raise ZeroDivisionError
        return _OF_SEVERAL[name](*arguments)

    def measure(self, token: str) -> float:
        value = _bounded(float(token.replace("d", "e")))
        slash, below, unit = self.tokens[-1], self.tokens[-2], self.tokens[-3]
        if slash == "/" and token.isdigit() and below.isdigit() and unit in UNITS:
            # 3/8in is a fraction of an inch, not three over eight inches.
            del self.tokens[-2:]
            value /= float(below)
        return value * self.unit()

    def unit(self) -> float:
        return UNITS[self.tokens.pop()] if self.tokens[-1] in UNITS else 1.0

    def bracket(self, most: float) -> list[float]:
        self.depth += 1
        if self.depth > MAX_EXPRESSION_DEPTH:
            raise ExpressionError(f"it nests deeper than the limit of {MAX_EXPRESSION_DEPTH}")
        values = [self.sum()]
        while len(values) < most and self.tokens[-1] == ",":
            self.tokens.pop()
            values.append(self.sum())
        if self.tokens.pop() != ")":
            raise ExpressionError("a closing bracket is missing")
        self.depth -= 1
        return values
