"""A patch for 2.45 GHz, matched to a 50 Ω microstrip by an inset."""

import numpy as np

import halfspace as hs

MM = 1e-3
LENGTH, WIDTH, LINE, INSET, NOTCH = 37.4, 46, 4.5, 11.5, 1.5

board = hs.Layers([(0, hs.Material(2.55, loss_tangent=0.002)), (-1.6 * MM, hs.PerfectGround())])
half = [
    (-10, LINE / 2), (INSET, LINE / 2), (INSET, LINE / 2 + NOTCH), (0, LINE / 2 + NOTCH),
    (0, WIDTH / 2), (LENGTH, WIDTH / 2),
]  # fmt: skip
patch = hs.Antenna()
patch.add_sheet(MM * np.array(half + [(x, -y) for x, y in half[::-1]]), conductivity=5.8e7)
# The reference plane is at the patch's edge.
patch.add_line_port((-10 * MM, 0), direction=(1, 0), shift=10 * MM)

sweep = hs.sweep(patch, board, np.linspace(2.35e9, 2.55e9, 101))
solution = sweep.solution(sweep.swr.argmin())
print(f"the line has {solution.port_lines[0].impedance.real:.1f} Ω")
print(sweep.bandwidth())
print(solution.main_lobe())
print(f"efficiency {solution.power.efficiency:.0%}")
