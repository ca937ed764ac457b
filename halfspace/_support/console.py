"""Text for streams that are not UTF-8, as a pipe or a file is not on Windows."""

import codecs
import sys

# The name of the handler, for `errors=`.
SPELL = "halfspace.spell"
_SPELLINGS = {
    "Ω": "ohm", "−": "-", "–": "-", "µ": "u", "°": " deg", "²": "^2", "×": "x", "…": "...",
    "λ": "lambda", "θ": "theta", "φ": "phi", "₀": "0", "≤": "<=", "≥": ">=", "±": "+-",
}  # fmt: skip


class Printable:
    def __str__(self) -> str:
        """With whatever standard output cannot take spelt out, so that `print` does not raise."""
        encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
        return repr(self).encode(encoding, SPELL).decode(encoding)


def _spell(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    signs = error.object[error.start : error.end]
    return "".join(_SPELLINGS.get(sign) or ascii(sign)[1:-1] for sign in signs), error.end


codecs.register_error(SPELL, _spell)
