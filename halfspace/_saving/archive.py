"""A zip archive of one JSON text and the NumPy arrays that it names."""

import io
import json
import math
import os
import zipfile
import zlib
from typing import IO, Any

import numpy as np

from .._support import memory
from .._support.errors import ModelError
from .._support.files import write_whole

VERSION, _TEXT = 1, "halfspace.json"
# In bytes. Parsed, a text takes about twenty times its size.
_LONGEST_TEXT = 200_000_000
_TYPES = {"i": "<i8", "f": "<f8", "c": "<c16"}


def write(path: str | os.PathLike[str], contents: dict[str, Any]) -> None:
    members: dict[str, bytes] = {}

    def plain(value: Any) -> Any:
        if isinstance(value, np.generic):
            return value.item()
        if isinstance(value, complex):
            return [value.real, value.imag]
        name, stream = f"{len(members)}.npy", io.BytesIO()
        np.save(stream, np.ascontiguousarray(value, _TYPES[value.dtype.kind]))
        members[name] = stream.getvalue()
        return {"array": name}

    whole = {"format": "halfspace", "version": VERSION, **contents}
    text, stream = json.dumps(whole, default=plain, allow_nan=False, indent=1), io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, data in {_TEXT: text.encode(), **members}.items():
            # With no date, equal things give equal files.
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED, 1)
    write_whole(path, stream.getvalue())


def damaged(name: str, why: str) -> ModelError:
    return ModelError(f"{name!r} is damaged: {why}. Use another copy, or save it again")


def read(path: str | os.PathLike[str]) -> dict[str, Any]:
    name = os.fsdecode(path)
    with open(path, "rb") as stream:
        if not b"PK\3\4".startswith(stream.read(4)):
            raise ModelError(f"{name!r} was not written by hs.save; give a file that was")
        if not zipfile.is_zipfile(stream):
            raise ModelError(f"{name!r} is cut short; copy it again, or save it again")
        try:
            with zipfile.ZipFile(stream) as archive:
                return _contents(archive, name)
        except ModelError:
            raise
        # The standard library has many ways to say that an archive or a text is broken.
        except (
            zipfile.BadZipFile, zlib.error, EOFError, OSError, KeyError, ValueError, RuntimeError,
            TypeError, OverflowError,
        ) as error:  # fmt: skip
            raise damaged(name, f"{error!s:.120}") from None


def _contents(archive: zipfile.ZipFile, name: str) -> dict[str, Any]:
    if _TEXT not in archive.namelist():
        raise ModelError(f"{name!r} has no {_TEXT}, so it is damaged or was not written by hs.save")
    size = sum(member.file_size for member in archive.infolist())
    if archive.getinfo(_TEXT).file_size > _LONGEST_TEXT or not memory.fits(4 * size):
        raise ModelError(
            f"{name!r} is too large: it would unpack to {size / 1e9:.3g} GB. If it is not damaged, "
            "load it where there is more memory"
        )
    if any(each.compress_type not in (0, zipfile.ZIP_DEFLATED) for each in archive.infolist()):
        raise damaged(name, "it is packed by a method other than deflate")
    text = archive.read(_TEXT)
    head = json.loads(text)
    if not isinstance(head, dict) or head.get("format") != "halfspace":
        raise damaged(name, "it does not name its format")
    if type(version := head.get("version")) is not int or version < 1:
        raise damaged(name, "it does not give its version")
    if version > VERSION:
        raise ModelError(
            f"{name!r} is of a later version, {version}, and this release reads up to {VERSION}; "
            "upgrade halfspace"
        )
    arrays: dict[str, np.ndarray] = {}

    def filled(given: dict[str, Any]) -> Any:
        if list(given) != ["array"]:
            return given
        if (member := given["array"]) not in arrays:
            with archive.open(member) as stream:
                arrays[member] = _array(stream, archive.getinfo(member).file_size)
        return arrays[member]

    contents: dict[str, Any] = json.loads(text, object_hook=filled)
    return contents


def _array(stream: IO[bytes], size: int) -> np.ndarray:
    """NumPy's own reader would believe a header of any size."""
    if np.lib.format.read_magic(stream) != (1, 0):
        raise ValueError("an array is not of version 1.0")
    try:
        shape, is_fortran, kind = np.lib.format.read_array_header_1_0(stream)
    # Its parser of headers has errors of its own.
    except Exception:
        raise ValueError("an array has a broken header") from None
    if kind.str not in _TYPES.values() or math.prod(shape) * kind.itemsize != size - stream.tell():
        raise ValueError("an array is of the wrong type or length")
    array = (
        np.frombuffer(stream.read(), kind).reshape(shape, order="F" if is_fortran else "C").copy()
    )
    if not np.isfinite(array).all():
        raise ValueError("an array has values that are not finite")
    return array


def shaped(given: Any, kind: type, *shape: int) -> np.ndarray:
    """An array from the file, with that type and shape, in which −1 is any length."""
    fits = isinstance(given, np.ndarray) and given.ndim == len(shape)
    if not (fits and all(n in (-1, own) for n, own in zip(shape, given.shape, strict=True))):
        raise ModelError(f"an array is not of the shape {shape}")
    return np.array(given.astype(kind, casting="safe" if kind is not int else "same_kind"))
