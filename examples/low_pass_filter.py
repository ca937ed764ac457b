"""The microstrip filter that Sheen, Ali, Abouzahra and Kong measured (IEEE Trans. MTT, 1990)."""

import numpy as np

import halfspace as hs

MM = 1e-3


def rectangle(x0: float, x1: float, y0: float, y1: float) -> np.ndarray:
    return MM * np.array([(x0, y0), (x1, y0), (x1, y1), (x0, y1)])


board = hs.Layers([(0, hs.Material(2.2)), (-0.794 * MM, hs.PerfectGround())])
low_pass = hs.Antenna()
low_pass.add_sheet(rectangle(0, 20.32, 0, 2.54))
for left, edge, inward in ((5.65, 0, 1), (12.257, 2.54, -1)):
    end = edge - 5 * inward
    low_pass.add_sheet(rectangle(left, left + 2.413, edge, end))
    low_pass.add_line_port(MM * np.array([left + 1.2065, end]), (0, inward), shift=5 * MM)

sweep = hs.sweep(low_pass, board, np.linspace(1e9, 10e9, 361))
corner = sweep.f[(np.abs(sweep.s[:, 1, 0]) ** 2 < 0.5).argmax()]
print(f"3 dB down at {corner / 1e9:.2f} GHz; they measured 5.55 GHz")
sweep.write_touchstone("low_pass.s2p")
hs.plot.page("low_pass.html", sweep, title="Sheen's low-pass filter")
