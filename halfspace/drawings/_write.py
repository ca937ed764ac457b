"""From an antenna to a file of any kind."""

import os
import re

from .._model.antenna import Antenna, parts_of
from .._support.errors import ModelError, warn
from .._support.files import require_writable, write_whole
from ._drawing import Refusal, listed
from ._read import _FORMATS


def write(path: str | os.PathLike[str], antenna: Antenna) -> dict[int | str, float]:
    """Write level metal and slots as a GDSII or DXF mask, or sheets in any position as STL.

    Returns the height of each layer in metres, keyed as `read` takes `layer`. Metal is on layers
    1, 2, … or "metal1", "metal2", … from the lowest, and slots are on 0 or "slots". DXF and STL are
    in millimetres. Ports' gaps are not cut. What the format cannot hold gives a warning.
    """
    if not isinstance(antenna, Antenna):
        raise ModelError(f"write takes a path and then an hs.Antenna, not {type(antenna).__name__}")
    name = os.fsdecode(path)
    kind = _kind(name)
    require_writable(name)

    from . import _encoding, _masks

    try:
        tracing = _masks.Tracing(parts_of(antenna), kind)
        left_out = [f"{listed([*names])}: {why}" for why, names in tracing.left_out.items()]
        if not (tracing.flats or tracing.facets):
            causes = ". ".join(left_out) or "The antenna is empty; add a sheet or a strip"
            raise Refusal(f"would hold nothing, and is not written. {causes}")
        data, heights = _encoding.ENCODERS[kind](tracing)
    except Refusal as refusal:
        raise ModelError(f"{name} {refusal}") from None
    # First, so that a warning which is made an error leaves no incomplete mask.
    for doubt in (*(f"leaves out {each}" for each in left_out), *tracing.doubts):
        warn(f"{name} {doubt}")
    write_whole(name, data)
    return heights


def _kind(name: str) -> str:
    for kind in ("GDSII", "DXF", "STL"):
        if re.fullmatch(_FORMATS[kind][1], os.path.splitext(name)[1][1:].lower()):
            return kind
    raise ModelError(f"{name} must end in .gds, .dxf or .stl, to say what to write")
