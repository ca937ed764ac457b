"""A probe-fed patch for 2.45 GHz, on 1.6 mm of PTFE board."""

import numpy as np

import halfspace as hs

MM = 1e-3
LENGTH, WIDTH, HEIGHT, PROBE = 36.7 * MM, 46 * MM, 1.6 * MM, 6.5 * MM

board = hs.Layers([(0, hs.Material(2.55, loss_tangent=0.002)), (-HEIGHT, hs.PerfectGround())])
patch = hs.Antenna()
x, y = LENGTH / 2, WIDTH / 2
patch.add_sheet([(-x, -y), (x, -y), (x, y), (-x, y)], conductivity=5.8e7)
patch.add_wire([(PROBE, 0, -HEIGHT), (PROBE, 0, 0)], radius=0.635 * MM)
patch.add_port((PROBE, 0, -HEIGHT))

# At so sharp a resonance, 10% in the impedance is about 0.1% in frequency.
sweep = hs.sweep(patch, board, np.linspace(2.35e9, 2.55e9, 201), mesh_rtol=0.1)
solution = sweep.solution(sweep.swr.argmin())
power = solution.power
print(f"best match at {solution.frequency / 1e9:.3f} GHz: {solution.impedance:.1f} Ω")
print(sweep.bandwidth())
print(solution.main_lobe())
print(f"radiated                        {power.air / power.input:.1%}")
print(f"absorbed or guided by the board {power.absorbed / power.input:.1%}")
print(f"lost in the patch's copper      {power.loss / power.input:.1%}")
