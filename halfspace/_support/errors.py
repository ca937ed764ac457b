"""What halfspace raises and warns."""

import os
import sys
import warnings
from pathlib import Path

_PACKAGE = str(Path(__file__).parent.parent) + os.sep


class ModelError(ValueError):
    """Input that cannot be solved. The message names the item and the mend."""


class ToleranceError(ModelError):
    """An accuracy was asked for that cannot be met."""


class ModelWarning(UserWarning):
    """The model was solved, but lies outside what the method can vouch for."""


def warn(message: str) -> None:
    """Issue a ModelWarning that points at the caller's own line."""
    level, frame = 2, sys._getframe(1)  # noqa: SLF001
    while frame.f_back is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, ModelWarning, stacklevel=level)
