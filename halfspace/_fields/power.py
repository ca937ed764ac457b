"""Where the input power goes."""

from collections.abc import Callable

import numpy as np

from .._model.stack import CONDUCTOR
from .._support.errors import ModelError, warn
from .._support.lazy import cached_property
from .._support.shown import Shown
from .currents import Distribution

# An efficiency further than this outside 0 to 1 is not rounding.
_SLACK = 0.005


class Flow:
    """What `Power` shows, with each share worked out when it is first needed.

    A `caveat` is warned of when the efficiency or the radiated power is read.
    """

    def __init__(
        self,
        currents: Distribution,
        accepted: float,
        loss: float,
        caveat: str = "",
        in_bodies: Callable[[], float] = float,
    ) -> None:
        self._caveat, self._in_bodies = caveat, in_bodies
        self._has_lossy_bodies = bool(np.imag(currents.regions.fillings).any())
        self._currents, self.input, self.loss = currents, accepted, loss
        self._stack = stack = currents.regions.stack
        # Whether there is anywhere for power to go but the two outer media.
        self._traps = currents.regions.have_layers or bool(stack.eps[0].imag or stack.plane)

    @property
    def shares(self) -> tuple[str, ...]:
        """The names of those that this medium can have."""
        trapped = ["guided" if self._stack.is_lossless else "absorbed"] * self._traps
        trapped += ["absorbed"] * (self._has_lossy_bodies and "absorbed" not in trapped)
        return "air", "dielectric", *trapped, "loss"

    @cached_property
    def in_bodies(self) -> float:
        return self._in_bodies() if self._has_lossy_bodies else 0.0

    @cached_property
    def air(self) -> float:
        return self._currents.radiator.power(below=False) if self._stack.is_open(False) else 0.0

    @cached_property
    def _downward(self) -> float:
        return self._currents.radiator.power(below=True)

    @cached_property
    def dielectric(self) -> float:
        stack, lowest = self._stack, self._stack.eps[-1]
        if stack.is_open(below=True):
            if self._traps or not lowest.imag or self.loss > 0.999999 * self.input:
                return self._downward
        elif lowest == CONDUCTOR or stack.eps[0].imag:
            return 0.0
        return max(self.input - self.loss - self.in_bodies - self.air, 0.0)

    @cached_property
    def guided(self) -> float:
        guides = self._traps and self._stack.is_lossless
        if guides and self._stack.plane:
            return 0.0 if self._stack.plane.real else self._rest
        return self._currents.radiator.guided_power() if guides else 0.0

    @property
    def _rest(self) -> float:
        return max(self.input - self.loss - self.air - self.dielectric, 0.0)

    @property
    def dissipated(self) -> float:
        """`loss`, and what a resistive plane takes if no material could have."""
        is_taken = self._stack.is_lossless and (self._stack.plane or 0).real
        return self.loss + (self._rest if is_taken else 0)

    @property
    def absorbed(self) -> float:
        if self._stack.is_lossless or not self._traps:
            return self.in_bodies
        return self._rest

    @property
    def efficiency(self) -> float:
        if not self.input > 0:
            raise ModelError(f"there is no efficiency, as the input power is {self.input:.3g} W")
        all_leaves = not self._traps and (self._stack.is_open(True) or self._stack.is_lossless)
        # The difference is exact, but is noise when the loads take nearly everything.
        if all_leaves and not self._has_lossy_bodies and self.loss < 0.99 * self.input:
            efficiency = 1 - self.loss / self.input
            if self._caveat:
                warn(self._caveat)
        else:
            efficiency = self.radiated() / self.input
        if efficiency > 1 + _SLACK:
            warn(
                f"the efficiency is {efficiency:.1%}, which no passive antenna can have; look for "
                "loads of negative resistance, and heed any warning about the model"
            )
        return efficiency

    @property
    def leaving(self) -> float:
        """What reaches a far field."""
        return self.air + (self._downward if self._stack.is_open(below=True) else 0)

    def radiated(self) -> float:
        """The same, with any caveat."""
        if self._caveat:
            warn(self._caveat)
        return self.leaving


class Power:
    """Time-averaged watts. `input` is what the ports accept, and `loss` what the loads, metal,
    jackets and networks take. The rest is in `air`, `dielectric`, `guided` and `absorbed`."""

    def __init__(self, flow: Flow) -> None:
        self._flow = flow

    def __repr__(self) -> str:
        names = "input", *self._flow.shares
        return f"Power({', '.join(f'{name}={getattr(self, name):.4g}' for name in names)})"

    input: Shown[float] = Shown("_flow.input")
    loss: Shown[float] = Shown("_flow.dissipated")
    air: Shown[float] = Shown("_flow.air", "Radiated upward, integrated from the far field.")
    dielectric: Shown[float] = Shown(
        "_flow.dielectric",
        "Downward: integrated from the far field, or for a lossy ground all that is left.",
    )
    guided: Shown[float] = Shown(
        "_flow.guided",
        "Carried off along lossless layers by surface waves, computed from their poles.",
    )
    absorbed: Shown[float] = Shown(
        "_flow.absorbed",
        "What bodies take; with all that lossy layers take, their surface waves included.",
    )
    efficiency: Shown[float] = Shown(
        "_flow.efficiency",
        "The share of the input that reaches a far field. Lossy ground and guided waves do not.",
    )
