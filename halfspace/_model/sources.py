"""What drives and ends the ports: as they were stated, or as a user gives it after solving."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._support import arguments as check
from .._support.arguments import Complexes, Floats
from .._support.errors import ModelError
from .held import Tabulated, tabulated
from .parts import Impedance, Parts

ByPort = ArrayLike | Callable[[float], ArrayLike] | Sequence[Impedance]
# In ohms. With this for infinity, a source behind it still has a pattern, however faint.
OPEN = 1e30


class Sources(NamedTuple):
    """Each port keeps by_voltage × V + by_current × I = drive. They are (..., port)."""

    by_voltage: Complexes
    by_current: Complexes
    drive: Complexes

    def at(self, which: Any) -> "Sources":
        """Some of its frequencies, if it has any."""
        return Sources(*(each[which] for each in self)) if self.drive.ndim > 1 else self

    @property
    def is_active(self) -> np.ndarray:
        """For each port, at any frequency."""
        return np.asarray(np.atleast_2d(self.drive).any(axis=0))


class Drive(NamedTuple):
    """In place of the ports' stated values: `voltages` behind `impedances`."""

    voltages: Tabulated
    impedances: Tabulated

    def sources(self, frequency: float | Floats) -> Sources:
        hertz, shape = np.ravel(frequency).tolist(), (*np.shape(frequency), -1)
        return behind(*(np.reshape([table(f) for f in hertz], shape) for table in self))


def stated(parts: Parts) -> Sources:
    ports = parts.ports
    values = [port.voltage if port.current is None else port.current for port in ports]
    drive = np.array(
        [n == 0 if value is None else value for n, value in enumerate(values)], complex
    )
    by_current = np.array([port.current is not None for port in ports], complex)
    return Sources(1 - by_current, by_current, drive)


def behind(voltages: Complexes | complex, impedances: Complexes) -> Sources:
    scales = (1 + 0j) / np.maximum(np.abs(impedances), 1)
    return Sources(scales, impedances * scales, voltages * scales)


def on_z0(sources: Sources, z0: float, rising: Floats) -> Drive:
    """For stated sources: the same, with the idle ports on z0."""
    drive = sources.drive
    ohms = np.where(drive != 0, sources.by_current * OPEN, z0)
    volts = np.where(ohms == OPEN, drive * OPEN, drive)
    return Drive(*(Tabulated(rising, np.tile(each, (len(rising), 1))) for each in (volts, ohms)))


def idle_words(sources: Sources) -> str:
    """How the ports that have no source are ended, if there are any."""
    if not (is_idle := ~sources.is_active).any():
        return ""
    by_voltage, by_current = (each[..., is_idle] for each in sources[:2])
    how = "shorted" if not by_current.any() else "open" if not by_voltage.any() else "on loads"
    ohms = np.unique(by_current / (by_voltage + 1e-300))
    if (
        how == "on loads"
        and np.ptp(ohms.real) < 1e-9 * ohms.real.max() < 1e9
        and not ohms.imag.any()
    ):
        how = f"on {ohms.real[0]:.6g} Ω"
    return f", with the idle port{'s' * (int(is_idle.sum()) > 1)} {how}"


def drive_of(voltages: ByPort, impedances: ByPort, ports: int, f: Floats, rising: Floats) -> Drive:
    """`f` are the frequencies as the user gave them."""
    drive = Drive(
        by_port(voltages, "voltages", ports, f, rising),
        impedances_of(impedances, "source_impedance", ports, f, rising),
    )
    if not np.isfinite(drive.voltages.values).all():
        raise ModelError("voltages must be finite")
    drives = (drive.voltages.values != 0) & (drive.impedances.values != OPEN)
    if not drives.any(axis=1).all():
        raise ModelError(
            f"at {rising[drives.any(axis=1).argmin()]:g} Hz every source is at zero or is behind "
            "an infinite impedance; give one a voltage"
        )
    return drive


def impedances_of(given: ByPort, what: str, ports: int, f: Floats, rising: Floats) -> Tabulated:
    return by_port(given, what, ports, f, rising, lambda z: np.where(abs(z) < OPEN, z, OPEN))


def by_port(
    given: Any,
    what: str,
    ports: int,
    f: Floats,
    rising: Floats,
    then: Callable[[Complexes], Complexes] = np.array,
) -> Tabulated:
    """From one value or one for each port, any of which may be a function of frequency; from a
    function that gives those; or from a row of them for each of `f`."""
    rule = f"{what} must be one value, or one for each of the {ports} ports"
    if len(f) > 1:
        rule += f", or have the shape (frequency, port), {(len(f), ports)}"

    def numbers(values: Any, *shapes: tuple[int, ...]) -> Complexes:
        check.require_bare(values, what)
        try:
            array = np.asarray(values, complex)
        except (TypeError, ValueError):
            raise ModelError(f"{rule}; each is a number or a function of frequency") from None
        if array.shape not in ((), (ports,), *shapes):
            raise ModelError(f"{rule}, and not of shape {array.shape}")
        # Python makes 1j * inf into nan + inf j.
        if (np.isnan(array) & ~np.isinf(array)).any():
            raise ModelError(f"{what} must be finite or infinite, and not NaN or None")
        return then(np.broadcast_to(array, (*array.shape[:-1], ports)))

    if callable(given):
        return tabulated(lambda hertz: numbers(given(hertz)), rising)
    if (
        isinstance(given, Sequence | np.ndarray)
        and np.iterable(given)
        and any(map(callable, given))
    ):
        each = list(given)
        return tabulated(lambda hz: numbers([x(hz) if callable(x) else x for x in each]), rising)
    rows = np.broadcast_to(numbers(given, (len(f), ports), (len(f), 1)), (len(f), ports))
    values, positions = np.empty((len(rising), ports), complex), rising.searchsorted(f, "right") - 1
    values[positions] = rows
    if not np.array_equal(values[positions], rows):
        raise ModelError(f"{what} has two different rows for one frequency")
    return Tabulated(rising, values)
