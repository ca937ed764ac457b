"""Tests that a solution can be put to without any reference."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from . import _media, _validity
from ._fields import FarField
from ._media import HalfSpace
from ._power import Power
from ._spacing import Spacing
from ._system import System

_BALANCE = 0.01


@dataclass(frozen=True)
class Report:
    """`checks` holds (name, whether it passed, what was found). `ok` says whether all did."""

    checks: tuple[tuple[str, bool, str], ...]

    @property
    def ok(self) -> bool:
        return all(passed for _, passed, _ in self.checks)

    def __bool__(self) -> bool:
        return self.ok

    def __str__(self) -> str:
        width = max(len(name) for name, _, _ in self.checks)
        return "\n".join(
            f"{'ok  ' if passed else 'FAIL'}  {name:{width}}  {found}"
            for name, passed, found in self.checks
        )

    __repr__ = __str__


def report(
    system: System,
    power: Power,
    far_field: Callable[[list[float]], FarField],
    warnings: tuple[str, ...],
) -> Report:
    spacing = Spacing(system.kernel.k0, system.kernel.eps, 1)
    around = max(_validity.circumference(route, spacing) for route in system.mesh._topology.routes)
    thin = f"the thickest is {around:.2g} guided wavelengths round (limit {_validity.THICKEST:g})"
    return Report(
        (
            *_gain_ratio(system, far_field),
            power_balance(system, power),
            ("thin wires", around <= _validity.THICKEST, thin),
            *(("warning", False, message) for message in warnings),
        )
    )


def _gain_ratio(
    system: System, far_field: Callable[[list[float]], FarField]
) -> Iterator[tuple[str, bool, str]]:
    medium, mesh = system.medium, system.mesh
    in_surface = not (mesh.start[:, 2].any() or mesh.stop[:, 2].any())
    if (
        in_surface
        and isinstance(medium, HalfSpace)
        and _media.is_transparent(medium, system.frequency)
    ):
        up, down = far_field([0, 180])._intensity()
        if up > 1e-12 * far_field([30, 60])._intensity().max():
            expected = medium.eps_r**1.5
            error = abs(down / up / expected - 1)
            allowed = 1e-9 - 2 * system.kernel.eps.imag / medium.eps_r
            found = f"gain(180°) / gain(0°) = {down / up:.6g}, and ε_r^1.5 = {expected:.6g}"
            yield "gain ratio", bool(error <= allowed), found


def power_balance(system: System, power: Power) -> tuple[str, bool, str]:
    supplied = power.input - power.loss
    if not supplied > 0:
        return "power balance", False, f"the wires give out {supplied:.3g} W, which is not positive"
    if system.kernel.eps.imag:
        share = power.air / supplied
        found = (
            f"{share:.2%} of the input, less loads, reaches the air; the lossy medium has the rest"
        )
        return "power balance", share <= 1 + _BALANCE, found
    ratio = (power.air + power.dielectric) / supplied
    found = f"radiated power is {ratio:.3%} of input power, less loads"
    return "power balance", abs(ratio - 1) <= _BALANCE, found


def doubts(system: System, power: Callable[[], Power]) -> Iterator[str]:
    """What rounding may have spoiled. Only small or ill-conditioned models are at risk."""
    if system.condition > 1e11:
        yield (
            f"the matrix is nearly singular (condition about {system.condition:.0e}), so the "
            "currents may be wrong; look for wires that almost coincide, or closed loops that are "
            "a tiny part of a wavelength"
        )
    size = system.kernel.k0 * system.mesh._topology.extent
    if size < 0.03:
        watts = power()
        # With larger losses, the radiation resistance is too small a part to matter.
        if watts.loss <= 100 * abs(watts.input - watts.loss) and (watts.input or watts.air):
            _, passed, found = power_balance(system, watts)
            if not passed:
                yield (
                    f"the antenna is only {size / 6.283:.1e} wavelengths across, and rounding has "
                    f"spoiled its resistance and gain: {found}. Solve at a higher frequency, "
                    "and scale the result"
                )
