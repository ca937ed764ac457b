"""How much memory Windows gives this process."""

import ctypes
import sys
from ctypes import c_size_t, c_uint32, c_uint64

_EXTENDED_LIMITS = 9
_LIMITS_EACH_PROCESS, _LIMITS_THE_JOB = 0x100, 0x200


class _Status(ctypes.Structure):
    """MEMORYSTATUSEX."""

    _fields_ = (
        ("length", c_uint32),
        ("load", c_uint32),
        ("physical", c_uint64),
        ("others", c_uint64 * 6),
    )


class _Job(ctypes.Structure):
    """JOBOBJECT_EXTENDED_LIMIT_INFORMATION."""

    _fields_ = (
        ("times", c_uint64 * 2),
        ("flags", c_uint32),
        ("others", c_uint64 * 11),
        ("each_process", c_size_t),
        ("whole", c_size_t),
        ("peaks", c_size_t * 2),
    )


def memory_limits() -> list[int]:
    """In bytes: the machine's, and those of the job object that a scheduler or container sets."""
    if sys.platform != "win32":
        return []
    system, limits = ctypes.windll.kernel32, []
    status, job = _Status(length=ctypes.sizeof(_Status)), _Job()
    if system.GlobalMemoryStatusEx(ctypes.byref(status)):
        limits.append(status.physical)
    size = ctypes.sizeof(job)
    if system.QueryInformationJobObject(None, _EXTENDED_LIMITS, ctypes.byref(job), size, None):
        if job.flags & _LIMITS_EACH_PROCESS:
            limits.append(job.each_process)
        if job.flags & _LIMITS_THE_JOB:
            limits.append(job.whole)
    return limits
