"""A gold spiral on silicon, feeding a 300 GHz bolometer from a wave inside the lens."""

import numpy as np

import halfspace as hs

FREQUENCY = 300e9
BOLOMETER_OHMS = 100
MICRON = 1e-6

silicon = hs.HalfSpace.named("silicon")
spiral = hs.shapes.archimedean_spiral(
    6 * MICRON, start_rad=2.6, stop_rad=30, width=8 * MICRON, gap=8 * MICRON, conductivity=4.1e7
)
solution = hs.solve(spiral, silicon, FREQUENCY)
power = solution.power
print(f"impedance              {solution.impedance:.1f} Ω")
print(f"gain into the lens     {solution.far_field(180).gain_dbi:.2f} dBi")
print(f"power into the lens    {power.dielectric / power.input:.1%}")
print(f"lost in the gold       {power.loss / power.input:.1%}")

# Circularly polarised waves of 1 V/m, one of each hand, straight up through the silicon.
waves = solution.receive(
    180, e_theta=0.5**0.5, e_phi=np.array([1j, -1j]) * 0.5**0.5, load=BOLOMETER_OHMS
)
strong, weak = sorted(waves.load_power[:, 0], reverse=True)
print(f"effective area         {waves.effective_area.max() / MICRON**2:.0f} µm²")
print(f"into the bolometer     {strong * 1e12:.1f} pW")
print(f"other hand rejected by {10 * np.log10(strong / weak):.1f} dB")
print(solution.check())
