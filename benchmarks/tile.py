"""All the element patterns of a tile of 32 ports, beside the sweep that they come from."""

import time

import numpy as np

import halfspace as hs


def tile(has_screen: bool) -> hs.Antenna:
    """Sixteen crossed dipoles, over a grid of wires."""
    antenna, one = hs.Antenna(), hs.shapes.dipole(0.74, radius=5e-3)
    for x, y in np.ndindex(4, 4):
        antenna += one.moved((1.1 * x - 1.65, 1.1 * y - 1.65, 0.35))
        antenna += one.rotated(90).moved((1.1 * x - 1.65, 1.1 * y - 1.65, 0.4))
    lines = np.linspace(-2.4, 2.4, 17).tolist() * has_screen
    for across in lines:
        antenna.add_wire([(along, across, 0.02) for along in lines], radius=2e-3)
        antenna.add_wire([(across, along, 0.02) for along in lines], radius=2e-3)
    return antenna


def main() -> None:
    theta, phi = np.linspace(0, 88, 25)[:, None], np.arange(40) * 9
    print(
        "| tile | unknowns | solves | sweep, s | patterns, s | ratio |\n|---|---|---|---|---|---|"
    )
    for name, has_screen in (("on bare soil", False), ("over a screen", True)):
        start = time.perf_counter()
        sweep = hs.sweep(tile(has_screen), hs.HalfSpace(8, 0.01), np.linspace(1e8, 2e8, 101))
        swept = time.perf_counter()
        sweep.element_patterns(theta, phi)
        first, second = swept - start, time.perf_counter() - swept
        counts = f"{sweep.mesh.unknowns:,} | {sweep.solved.sum()}"
        print(f"| {name} | {counts} | {first:.1f} | {second:.1f} | {second / first:.2f} |")


if __name__ == "__main__":
    main()
