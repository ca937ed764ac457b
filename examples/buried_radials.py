"""What each doubling of buried radials buys a quarter-wave vertical at 7.1 MHz."""

import halfspace as hs

COPPER = 5.8e7
FOOT = (0, 0, -0.05)


def vertical(radials: int) -> hs.Antenna:
    antenna = hs.Antenna()
    antenna.add_wire([FOOT, (0, 0, 10.2)], radius=0.01, conductivity=COPPER)
    antenna.add_port((0, 0, 0.1), gap=0.1)
    radial = hs.Antenna()
    radial.add_wire([FOOT, (10, 0, FOOT[2])], radius=1e-3, conductivity=COPPER)
    for n in range(radials):
        antenna += radial.rotated(360 * n / radials)
    return antenna


counts = [2, 4, 8, 16, 32]
solutions = hs.solve_many(map(vertical, counts), hs.HalfSpace.named("average soil"), 7.1e6)
print("radials  impedance, Ω  gain at 25° up, dBi  efficiency")
for count, solution in zip(counts, solutions, strict=True):
    gain = solution.far_field(theta_deg=65).gain_dbi
    print(f"{count:7}  {solution.impedance:12.1f}  {gain:19.2f}  {solution.power.efficiency:10.1%}")
