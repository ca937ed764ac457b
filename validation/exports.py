"""Exported patterns, as python-graspfile and pyuvdata read them back: pip install ".[readers]".

The antenna is a turnstile of short dipoles away from the origin. Its field has a closed form, in
which a wrong time convention, hand, component or order of angles would show.
"""

import importlib.util
import sys
import tempfile
from pathlib import Path

import harness
import numpy as np
from harness import F0, Ledger

import halfspace as hs
from halfspace._support.arguments import Complexes, Floats

CENTRE = np.array([0.3, -0.2, 0.15])
FREQUENCIES = np.array([1.0, 1.2]) * F0
SOURCE = "two Hertzian dipoles"


def turnstile() -> hs.Antenna:
    """The current along y lags that along x, so the wave along +z is right-handed."""
    antenna = hs.Antenna()
    for axis, lift, current in ((0, 1e-5, 1), (1, -1e-5, -1j)):
        middle, half = CENTRE + np.array([0, 0, lift]), 2e-3 * np.eye(3)[axis]
        antenna.add_wire([middle - half, middle + half], radius=1e-6)
        antenna.add_port(middle, gap=4e-4, current=current)
    return antenna


def expected(frequency: float, theta: Floats, phi: Floats) -> Complexes:
    """(E_θ, E_φ) with exp(+jωt), scaled so that the squares of their sizes add up to the gain."""
    x, y, z = CENTRE
    path = np.sin(theta) * (x * np.cos(phi) + y * np.sin(phi)) + z * np.cos(theta)
    phase = np.exp(2j * np.pi * frequency / F0 * path - 1j * phi)
    return -1j * 0.75**0.5 * phase * np.array([np.cos(theta) + 0 * phi, -1j + 0 * theta * phi])


def _hand(ledger: Ledger, name: str, field: Complexes, wanted: str) -> None:
    """In the IEEE sense: E turns from θ̂ to φ̂ in a right-handed wave."""
    found = "right" if (field[1] / field[0]).imag < 0 else "left"
    ledger.claim(name, found == wanted, found, wanted, SOURCE)


def _grasp(ledger: Ledger, sweep: hs.Sweep, folder: Path) -> None:
    from graspfile.cut import GraspCut

    def read(name: str) -> list:
        file = GraspCut()
        with open(folder / name) as text:
            file.read(text)
        return file.cut_sets

    ledger.section("GRASP's .cut, read by python-graspfile")
    sweep.write_pattern(folder / "band.cut")
    sets = read("band.cut")
    ledger.check("sets of cuts", len(sets), len(FREQUENCIES), "one for each frequency")
    for frequency, each in zip(FREQUENCIES, sets, strict=False):
        kinds = {(cut.icut, cut.polarization, cut.field_components) for cut in each.cuts}
        ledger.claim(
            "ICUT, ICOMP, NCOMP", kinds == {(1, 1, 2)}, str(kinds), "θ cuts of E_θ, E_φ", ""
        )
        errors = [
            cut.data.T - expected(frequency, np.radians(cut.positions), np.radians(cut.constant))
            for cut in each.cuts
        ]
        ledger.bound(f"complex field at {frequency:.4g} Hz", np.abs(errors).max(), 1e-3, SOURCE)
    _hand(ledger, "hand along +z", sets[0].cuts[3].data[0], wanted="right")
    _hand(ledger, "hand along −z", sets[0].cuts[3].data[-1], wanted="left")
    sweep.solution(0).write_pattern(folder / "turned.cut", turn_over=True)
    _hand(ledger, "turned over, along +z", read("turned.cut")[0].cuts[3].data[0], wanted="left")


def _feko(ledger: Ledger, sweep: hs.Sweep, folder: Path) -> None:
    from pyuvdata import UVBeam

    def read(name: str, kind: str) -> UVBeam:
        names = "telescope_name", "feed_name", "feed_version", "model_name", "model_version"
        about = dict.fromkeys(names, "halfspace") | {"mount_type": "fixed", "feed_angle": np.pi / 2}
        return UVBeam.from_file(str(folder / name), beam_type=kind, feed_pol="x", **about)

    ledger.section("FEKO's .ffe, read by pyuvdata")
    sweep.write_pattern(folder / "band.ffe")
    beam, power = read("band.ffe", "efield"), read("band.ffe", "power")
    theta, phi = beam.axis2_array[:, None], beam.axis1_array
    for n, frequency in enumerate(FREQUENCIES):
        ledger.check("frequency", beam.freq_array[n], frequency, "as swept", absolute=1e-3)
        # pyuvdata's first component is along azimuth, and its second along zenith angle.
        field, exact = beam.data_array[::-1, 0, n], expected(frequency, theta, phi)
        ledger.bound("complex field", np.abs(field - exact).max(), 1e-3, SOURCE)
        error = np.abs(power.data_array[0, 0, n] - (np.abs(exact) ** 2).sum(axis=0)).max()
        ledger.bound("gain", error, 1e-3, SOURCE)
    _hand(ledger, "hand along +z", beam.data_array[::-1, 0, 0, 0, 3], wanted="right")
    _hand(ledger, "hand along −z", beam.data_array[::-1, 0, 0, -1, 3], wanted="left")

    with harness.expecting("hold from"):
        soil = hs.HalfSpace.named("average soil")
        warned = hs.solve(hs.shapes.dipole(0.47, radius=1e-3).moved((0, 0, 0.25)), soil, F0)
    warned.write_pattern(folder / "soil.ffe")
    zenith = read("soil.ffe", "power").data_array[0, 0, 0, 0, 0].real
    name = "one frequency over soil, with a warning"
    ledger.check(name, zenith, float(warned.far_field(0).gain), "the solution", absolute=1e-6)

    swept = hs.sweep(turnstile(), hs.FreeSpace(), FREQUENCIES)
    swept.driven([0, 1], 50).write_pattern(folder / "element.ffe")
    element = read("element.ffe", "power").data_array[0, 0, :, 20, 3].real
    right = swept.element_patterns(*np.degrees([theta[20, 0], phi[3]])).gain[:, 1]
    ledger.bound("an element's pattern", np.abs(element / right - 1).max(), 1e-6, "the sweep")


def run(ledger: Ledger) -> None:
    sweep = hs.sweep(turnstile(), hs.FreeSpace(), FREQUENCIES)
    with tempfile.TemporaryDirectory() as folder:
        for reader, part in (("graspfile", _grasp), ("pyuvdata", _feko)):
            if importlib.util.find_spec(reader):
                part(ledger, sweep, Path(folder))
            else:
                print(f'\nskipped: {reader} is missing; pip install ".[readers]"')


if __name__ == "__main__":
    sys.exit(harness.main(__doc__, run))
