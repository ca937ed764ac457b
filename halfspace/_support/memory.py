"""Memory for the matrix: refusing a model that cannot fit, and allocating for one that can."""

import math
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

import numpy as np

from . import windows
from .arguments import Complexes
from .errors import ModelError

_HUGE_PAGE = 2**21
_LEAST_BYTES_PER_ELEMENT = 20_000
# The rest is for the interpreter, the tables and the system.
_USABLE_SHARE = 0.85
_UNKNOWN = 2.0**40


def available() -> float:
    """The bytes that a solve may take, on this machine or in this container or batch job."""
    return _USABLE_SHARE * _installed()


@cache
def _installed() -> float:
    if sys.platform == "win32":
        return float(min(windows.memory_limits(), default=_UNKNOWN))
    try:
        limit = float(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    except (ValueError, OSError):
        limit = _UNKNOWN
    for path in _cgroup_files():
        with suppress(OSError, ValueError):
            limit = min(limit, float(path.read_text()))
    # Some schedulers limit a job's address space instead, as `ulimit -v` does.
    with suppress(ImportError):
        import resource

        address_space = resource.getrlimit(resource.RLIMIT_AS)[0]
        if address_space != resource.RLIM_INFINITY:
            limit = min(limit, float(address_space))
    return limit


def _cgroup_files() -> Iterator[Path]:
    """Where a limit may stand: on this process's control group or any above it, in v2 or v1."""
    groups = {"": "/", "memory": "/"}
    with suppress(OSError, ValueError):
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            groups |= dict.fromkeys(controllers.split(","), group)
    for controller, name in (("", "memory.max"), ("memory", "memory.limit_in_bytes")):
        own = Path(groups[controller].lstrip("/"))
        for folder in (own, *own.parents):
            yield Path("/sys/fs/cgroup", controller, folder, name)


def holds(unknowns: float) -> bool:
    """Whether a dense matrix fits."""
    return fits(16.0 * min(unknowns, 1e100) ** 2)


def fits(needed: float) -> bool:
    """In bytes. Looking up the limits would take a tenth of a small solve."""
    return needed <= 1e8 or needed <= available()


def require(unknowns: float, what: str) -> None:
    if not holds(unknowns):
        needed = 16.0 * min(unknowns, 1e100) ** 2
        most = math.sqrt(available() / 16)
        raise ModelError(
            f"{what} is too large for memory: {unknowns:.3g} unknowns or more need "
            f"{needed / 1e9:.3g} GB, and this machine or job has room for {most:.0f} unknowns. "
            "Check that lengths are in metres and the frequency is in hertz, or use fewer segments"
        )


def require_elements(count: float, what: str) -> None:
    """Refuse a mesh that not even the compressed solver could hold."""
    if count > 10_000 and count > (most := available() / _LEAST_BYTES_PER_ELEMENT):
        raise ModelError(
            f"{what} is too large for memory: it needs {count:.3g} unknowns or more, and this "
            f"machine or job has room for {most:.0f} at most. Check that lengths are in metres and "
            "the frequency is in hertz, or use fewer segments"
        )


def zeros(rows: int, columns: int) -> Complexes:
    """On huge pages, since faults on small ones cost as much as the fill. But in a virtual machine
    one fresh huge page can take longer than the whole of a small solve."""
    size = 16 * rows * columns
    if size < _HUGE_PAGE:
        return np.zeros((rows, columns), complex)
    block = np.zeros(size + 2 * _HUGE_PAGE + 4096, np.uint8)
    first = -(block.ctypes.data + 4096) % _HUGE_PAGE + 4096
    return block[first : first + size].view(complex).reshape(rows, columns)
