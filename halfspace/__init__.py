"""Method of moments for wire antennas on, above, inside and through a dielectric half-space."""

import importlib as _importlib
import os as _os
import sys as _sys
import typing as _typing

if _typing.TYPE_CHECKING:
    from . import green, nec, plot, shapes
    from ._antenna import Antenna
    from ._checks import Report
    from ._errors import ModelError, ModelWarning, ToleranceError
    from ._fields import FarField, NearField, ScatteredField, WireCurrent
    from ._media import FreeSpace, HalfSpace, PerfectGround
    from ._mesh import Mesh
    from ._parts import Gap, Jacket, ParallelRLC, SeriesRLC
    from ._power import Power
    from ._reception import Reception
    from ._solution import Solution
    from ._solver import LinearSystem, solve
    from ._sweep import Sweep, solve_many, sweep

__version__ = "0.1.0"
__all__ = [
    "Antenna", "FarField", "FreeSpace", "Gap", "HalfSpace", "Jacket", "LinearSystem", "Mesh",
    "ModelError", "ModelWarning", "NearField", "ParallelRLC", "PerfectGround", "Power", "Reception",
    "Report", "ScatteredField", "SeriesRLC", "Solution", "Sweep", "ToleranceError", "WireCurrent",
    "green", "nec", "plot", "shapes", "solve", "solve_many", "sweep",
]  # fmt: skip

_HOMES = (
    "_antenna", "_checks", "_errors", "_fields", "_media", "_mesh", "_parts", "_power",
    "_reception", "_solution", "_solver", "_sweep",
)  # fmt: skip


def _load() -> None:
    try:
        _importlib.import_module("._kernels.gauss", __name__)
    except ModuleNotFoundError as error:
        if not (error.name or "").startswith(__name__):
            raise
        raise ImportError(
            f"{_os.path.dirname(__file__)} is halfspace's source, without its compiled modules. "
            "Install it with `pip install .`, and start Python from another directory."
        ) from None
    for home in _HOMES:
        names = vars(_importlib.import_module(f".{home}", __name__))
        globals().update({name: names[name] for name in __all__ if name in names})
    for module in ("green", "shapes", "nec"):
        _importlib.import_module(f".{module}", __name__)


def _is_the_command() -> bool:
    program = _os.path.basename(_sys.argv[0]) if _sys.argv else ""
    if program == "-m":
        return _sys.orig_argv[-len(_sys.argv)] in (__name__, f"-m{__name__}")
    return program in (__name__, f"{__name__}.exe")


if not _typing.TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        if name in ("green", "nec", "plot", "shapes"):
            return _importlib.import_module(f".{name}", __name__)
        _load()
        return globals()[name]


# The command answers --help without SciPy. Everyone else gets a first solve with no imports in it.
if not _is_the_command():
    _load()
