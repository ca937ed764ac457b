"""Match an inverted V over soil to 50 Ω, by its arms' length and their droop."""

import numpy as np
from scipy.optimize import least_squares

import halfspace as hs

FREQUENCY, APEX = 14.2e6, 8.0
soil = hs.HalfSpace.named("average soil")


def impedance(arm: float, droop_deg: float, refine: float | None = None) -> complex:
    droop = np.radians(droop_deg)
    x, z = 0.1 + arm * np.cos(droop), APEX - arm * np.sin(droop)
    antenna = hs.Antenna()
    antenna.add_wire([(-x, 0, z), (-0.1, 0, APEX), (0.1, 0, APEX), (x, 0, z)], radius=1e-3)
    antenna.add_port((0, 0, APEX), gap=0.1)
    return hs.solve(antenna, soil, FREQUENCY, refine=refine).impedance


def mismatch(sizes: np.ndarray) -> list[float]:
    # A fixed density keeps the impedance all but smooth in the sizes.
    error = impedance(sizes[0], sizes[1], refine=2) - 50
    return [error.real, error.imag]


best = least_squares(mismatch, [5.0, 30.0], bounds=([4, 0], [6, 60]), diff_step=1e-2)
print(f"arms {best.x[0]:.3f} m, drooping {best.x[1]:.1f}°: {impedance(*best.x):.2f} Ω")
