"""The waves that leave the ports when a pulse enters one, from S at even steps of frequency."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._support import arguments as check
from .._support.arguments import Complexes, Floats
from .._support.console import Printable
from .._support.errors import ModelError
from .._support.units import quantity

Pulse = float | Callable[[Floats], ArrayLike] | ArrayLike
# Distortion under this share of a trace's peak passes without a warning.
_TOLERATED = 0.01
_SAMPLES_PER_CYCLE = 16
LESSENED = 0.01


@dataclass(frozen=True, eq=False)
class PulseResponse(Printable):
    """At each of `times`, the wave `incident` on one port and the `voltage` that leaves each.

    `voltage` and its `envelope` are (time, port).
    """

    times: Floats
    incident: Floats
    voltage: Floats
    envelope: Floats
    warnings: tuple[str, ...]

    @property
    def peak_times(self) -> Floats:
        """When each port's envelope is highest."""
        return self.times[self.envelope.argmax(axis=0)]

    def __repr__(self) -> str:
        peaks = list(zip(self.envelope.max(axis=0), self.peak_times, strict=True))
        words = [
            f"port {n} peaks at {quantity(size, 'V', 3)} after {quantity(time, 's', 4)}"
            for n, (size, time) in enumerate(peaks[:4])
        ]
        words += ["…"] * (len(peaks) > 4) + [f"warning: {message}" for message in self.warnings]
        return f"<PulseResponse at {len(self.times)} times: {'; '.join(words)}>"


class Noise(NamedTuple):
    """What a difference of two sweeps leaves uncancelled, as (frequency, port)."""

    size: Floats
    cause: str = "the sweeps' rtol"
    mend: str = "sweep both with a smaller rtol"


class Tangents(NamedTuple):
    """Of a medium's constant loss tangents: the `greatest`; the `longest` time that a wave to each
    port could spend in them; and at a frequency, its `gains` if they are less by `LESSENED`."""

    greatest: float
    longest: Floats
    gains: Callable[[float], Floats]


def response(
    f: Floats,
    s: Complexes,
    solve: Callable[[float], Complexes],
    pulse: Pulse,
    times: ArrayLike | None,
    noise: Noise,
    tangents: Tangents | None,
) -> PulseResponse:
    """`s` is (frequency, port), and `solve` gives one more row of it."""
    step = _even_step(f, "the sweep's frequencies, for a pulse,")
    period, tick = 1 / step, 1 / (_SAMPLES_PER_CYCLE * f[-1])
    if times is not None:
        times = np.array(check.reals(times, "times"))
        if times.ndim != 1 or not times.size:
            raise ModelError(f"times must be a list of seconds, not of shape {times.shape}")
    shape, t, samples = _sampled(pulse, times, period, tick)
    spectrum = _transform(-f, t, samples * (t[1] - t[0]))
    # The response is periodic. One period, from the pulse's start, stands for all time.
    start = t[np.argmax(np.abs(samples) > 1e-3 * np.abs(samples).max())]
    lead = _lead(f[0] / step, t, samples, start, period)
    start -= lead
    window = start + np.linspace(0, period, math.ceil(period / tick / 2), endpoint=False)
    weighted = 2 * step * spectrum[:, None] * s
    whole = _over_period(f, weighted, window)
    peaks = np.abs(whole).max(axis=0)
    # A port that symmetry isolates has only rounding to distort.
    peaks = np.maximum(peaks, max(1e-7 * peaks.max(), 1e-300))

    doubts = _of_band(f, t, samples, np.abs(s[[0, -1]]) / peaks)
    if tangents is not None:
        rolled = np.roll(whole.real, -int(len(whole) * lead / period), axis=0)
        doubts += _of_causality(f, abs(weighted), rolled, period, tangents, np.array([t, samples]))
    rough = 2 * step * np.abs(spectrum) @ noise.size / peaks
    if rough.max() > 10 * _TOLERATED:
        doubts.append(
            f"the response at port {rough.argmax()} is so small a difference that {noise.cause} "
            f"could be {rough.max():.0%} of it; {noise.mend}"
        )
    elif not doubts:
        ringing = np.abs(whole[-math.ceil(len(whole) / 20) :].real).max(axis=0) / peaks
        # An echo that comes a whole period late shows only between the frequencies.
        between = f[min(int(np.abs(spectrum).argmax()), len(f) - 2)] + 0.382 * step
        implied = _transform(-np.array([between]), window, whole.real * (period / len(window)))[0]
        actual = _transform(-np.array([between]), t, samples * (t[1] - t[0]))[0] * solve(between)
        largest = np.abs(weighted).max(axis=0) / (2 * step)
        late = np.abs(implied - actual) / np.maximum(largest, 1e-7 * largest.max() + 1e-300)
        for port in np.flatnonzero((ringing > _TOLERATED) | (late > 2 * _TOLERATED + rough))[:1]:
            doubts.append(
                f"the response at port {port} outlasts {quantity(period, 's', 3)}, the most that a "
                f"step of {quantity(step, 'Hz', 3)} can hold, so its end wraps round onto its "
                "start; sweep with a smaller step. If that does not help, look for a material or a "
                "load of your own that is not causal"
            )
    if times is None:
        times, waves = window, whole
    else:
        within = (start <= times) & (times < start + period)
        waves = _transform(times, f, weighted) * within[:, None]
    return PulseResponse(times, shape(times), waves.real, np.abs(waves), tuple(doubts))


def _lead(steps: float, t: Floats, samples: Floats, start: float, period: float) -> float:
    """How long before the pulse a period should begin, for a band that starts so many `steps` up.

    Unless that is a whole or half number, the pulse's Hilbert transform, which starts earlier,
    wraps round into the real part.
    """
    leads = np.linspace(0, period / 4, 50)
    tails = (samples / np.maximum(t - start + leads[:, None], t[1] - t[0])).sum(axis=1)
    tails *= (t[1] - t[0]) / math.pi * math.sin(math.tau * steps) / np.abs(samples).max()
    return float(leads[np.argmax(np.append(np.abs(tails[:-1]) < _TOLERATED / 5, True))])


def _ricker(frequency: float, times: Floats) -> Floats:
    square = (math.pi * frequency * times) ** 2
    return (1 - 2 * square) * np.exp(-square)


def _even_step(values: Floats, what: str) -> float:
    steps = np.diff(values)
    if len(steps) < 3 or not steps.min() > 0 or np.ptp(steps) > 1e-4 * steps.mean():
        raise ModelError(f"{what} must be four or more in even steps, as np.linspace makes them")
    return float(steps.mean())


def _sampled(
    pulse: Pulse, times: Floats | None, period: float, tick: float
) -> tuple[Callable[[Floats], Floats], Floats, Floats]:
    """The pulse as a function, and its times and samples from where it starts to where it ends."""
    if callable(pulse):
        function = pulse
    elif (given := check.reals(pulse, "the pulse")).ndim == 0:
        function = partial(_ricker, check.frequency(given))
    elif times is None or given.shape != times.shape:
        raise ModelError("a pulse that is given as samples needs times=, with a time for each")
    else:
        function = partial(np.interp, xp=times, fp=given, left=0, right=0)
        tick = _even_step(times, "the times of a pulse's samples")

    def shape(at: Floats) -> Floats:
        volts = check.reals(function(at), "the pulse's voltages")
        if volts.shape != at.shape:
            raise ModelError("the pulse must give a voltage for each of an array of times")
        return volts

    reach = math.ceil(period / tick)
    t = times if np.ndim(pulse) and times is not None else np.arange(-reach, reach + 1) * tick  # type: ignore[arg-type]
    samples = shape(t)
    size = np.abs(samples)
    if not size.any():
        raise ModelError(f"the pulse is zero from {t[0]:.3g} to {t[-1]:.3g} s; times are seconds")
    if max(size[0], size[-1]) > _TOLERATED * size.max():
        raise ModelError(
            f"the pulse must start and end between {t[0]:.3g} and {t[-1]:.3g} s; shorten it, or "
            + ("give more of its samples" if t is times else "sweep with a smaller step")
        )
    first, last = np.flatnonzero(size > 1e-9 * size.max())[[0, -1]]
    kept = slice(max(first - 1, 0), last + 2)
    return shape, t[kept], samples[kept]


def _transform(x: Floats, y: Floats, values: Complexes | Floats) -> Complexes:
    """Σ values exp(2πj x y) over y, for each x."""
    parts = np.array_split(x, math.ceil(len(x) * len(y) / 1e6))
    return np.concatenate([np.exp(2j * np.pi * np.outer(part, y)) @ values for part in parts])


def _over_period(f: Floats, values: Complexes, window: Floats) -> Complexes:
    """`_transform(window, f, values)` for a window that is one period."""
    shifted = values * np.exp(2j * np.pi * (f - f[0]) * window[0])[:, None]
    baseband = np.fft.ifft(shifted, len(window), axis=0, norm="forward")
    return baseband * np.exp(2j * np.pi * f[0] * window)[:, None]


def _of_band(f: Floats, t: Floats, samples: Floats, at_ends: Floats) -> list[str]:
    """A warning, if what the band leaves out matters to the pulse or to a port's response.

    `at_ends` is |S| at the band's two ends over each port's peak voltage.
    """
    tick, half_step = t[1] - t[0], (f[1] - f[0]) / 2
    count = 64 * len(samples)
    hertz = np.fft.rfftfreq(count, tick)
    # The volts that the frequencies up to each can add to the pulse's peak.
    volts = 2 / count * np.abs(np.fft.rfft(samples, count))
    volts = np.cumsum(volts) - (volts + volts[0]) / 2
    below, within = np.interp([f[0] - half_step, f[-1] + half_step], hertz, volts)
    missing = np.array([below, volts[-1] - within])
    share = max(missing.sum() / volts[-1], (missing @ at_ends).max())
    if share <= _TOLERATED:
        return []
    tail = _TOLERATED / 4 * min(missing.sum() / share, volts[-1])
    low, high = np.interp([tail, volts[-1] - tail], volts, hertz)
    low, high = min(low, f[0]), max(high, f[-1])
    return [
        f"the band leaves out part of the pulse, which may distort the response by "
        f"{min(share, 1):.0%}; sweep from {quantity(low, 'Hz', 2)} to {quantity(high, 'Hz', 2)}, "
        "or choose a pulse that fits the band"
    ]


def _of_causality(
    f: Floats, sizes: Floats, waves: Floats, period: float, tangents: Tangents, pulse: Floats
) -> list[str]:
    """A constant loss tangent weakens a wave by exp(−π f t tan δ) over a time t, with none of the
    delay that must go with that. So it smears the pulse into the past as well as the future.

    `waves` are over one period from the pulse's start. `pulse` is its times and its samples.
    """
    tick, count = pulse[0, 1] - pulse[0, 0], 16 * pulse.shape[1]
    hertz, samples = np.fft.rfftfreq(count, tick), np.abs(pulse[1])
    start, strongest = int(np.argmax(samples > 1e-3 * samples.max())), f[sizes.argmax(axis=0)]
    # An antenna sends the pulse's slope at the least.
    spectrum, gains = np.fft.rfft(pulse[1], count) * 1j * hertz, cache(tangents.gains)

    def foreseen(travel: float) -> float:
        smeared = np.fft.irfft(spectrum * np.exp(-np.pi * hertz * travel * tangents.greatest))
        return float(np.abs(smeared[: start + 1]).max() / np.abs(smeared).max())

    for port in np.flatnonzero(sizes.max(axis=0) > 1e-7 * sizes.max()):
        if foreseen(tangents.longest[port]) < _TOLERATED + foreseen(0):
            continue
        nepers = max(math.log(gains(strongest[port])[port] + 1e-300) / LESSENED, 0)
        travel = min(nepers / (np.pi * strongest[port] * tangents.greatest), tangents.longest[port])
        trace = np.abs(waves[:, port])
        found = trace[: int(len(trace) * travel / period) + 1].max() / trace.max()
        if (early := min(found, foreseen(travel) - foreseen(0))) > _TOLERATED:
            return [
                f"a constant loss tangent is not causal, and lets about {early:.0%} of the "
                f"response at port {port} arrive before light could; give that loss as sigma=, or "
                "use hs.Material.debye or hs.Material.soil"
            ]
    return []
