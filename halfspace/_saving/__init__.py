"""Keeping models and results in files. The format is in docs/saving.md."""

import os
from typing import Any

import numpy as np

from .._model.antenna import Antenna, antenna_of, parts_of
from .._model.lens import Lens
from .._model.materials import Material
from .._model.media import Medium
from .._results.solution import Solution
from .._studies.swept import Sweep
from .._support.errors import ModelError, ToleranceError
from . import archive, materials, parts, results
from .functions import Tabulator

Storable = Antenna | Medium | Material | Lens | Solution | Sweep


def save(path: str | os.PathLike[str], thing: Storable) -> None:
    """Write an antenna, a medium, a material, a lens, a solution or a sweep to one file."""
    if isinstance(thing, Solution):
        contents = {"kind": "solution", **results.of_solution(thing)}
    elif isinstance(thing, Sweep):
        contents = {"kind": "sweep", **results.of_sweep(thing)}
    elif isinstance(thing, Antenna):
        contents = {"kind": "antenna", "antenna": parts.of_parts(parts_of(thing), Tabulator())}
    elif isinstance(thing, Lens):
        contents = {"kind": "lens", "lens": materials.of_lens(thing)}
    elif isinstance(thing, Medium | Material):
        kind = "material" if isinstance(thing, Material) else "medium"
        contents = {"kind": kind, kind: materials.of_filling(thing, Tabulator(), f"the {kind}")}
    else:
        raise ModelError(
            "hs.save takes a file's name and then an antenna, a medium, a material, a lens, a "
            f"solution or a sweep, not a {type(thing).__name__}"
        )
    archive.write(path, contents)


def load(path: str | os.PathLike[str]) -> Any:
    """What `save` wrote. It runs no code from the file, and solves nothing."""
    contents, name = archive.read(path), os.fsdecode(path)
    try:
        with np.errstate(invalid="raise", divide="raise", over="raise"):
            return _built(contents)
    except (ModelError, ToleranceError) as error:
        raise archive.damaged(name, str(error)) from None
    except KeyError as error:
        raise archive.damaged(
            name, f"it lacks {error!s:.60}, or has it in the wrong place"
        ) from None
    except (
        TypeError,
        ValueError,
        LookupError,
        AttributeError,
        ArithmeticError,
        RuntimeError,
    ) as error:
        raise archive.damaged(
            name, f"a value is of the wrong kind or size ({error!s:.80})"
        ) from None


def _built(contents: dict[str, Any]) -> Storable:
    match kind := contents["kind"]:
        case "solution":
            return results.solution_from(contents)
        case "sweep":
            return results.sweep_from(contents)
        case "antenna":
            return antenna_of(parts.parts_from(contents[kind]))
        case "lens":
            return materials.lens_from(contents[kind])
        case "medium" | "material":
            return materials.filling_from(contents[kind])
    raise ModelError(f"it holds an unknown kind, {kind!r:.40}")
