"""Small models of every kind that a file can hold, each from a source of random numbers."""

import numpy as np
from models import F0, dipole, rectangle

import halfspace as hs


def strip(draw, z=0.0, **options):
    antenna, half = hs.Antenna(), draw(0.1, 0.15)
    antenna.add_sheet(rectangle(-half, half, -0.01, 0.01, z), **options)
    antenna.add_port((0, 0, z), gap=0.02, direction=(1, 0, 0))
    return antenna


def wires(draw):
    antenna = dipole(draw(0.4, 0.5), 0.2) + dipole(0.3, 0.4)
    jacket = hs.Jacket(radius=2e-3, eps_r=3)
    antenna.add_wire([(0, 0.1, 0.1), (0.1, 0.2, -0.1)], radius=1e-3, jacket=jacket, name="ü\n'$")
    antenna.add_curve(lambda t: (0.1 * np.cos(t), 0.1 * np.sin(t), 0.6), stop=4, width=0.004)
    antenna.add_load((0.1, 0, 0.2), hs.SeriesRLC(resistance=draw(1, 9), inductance=1e-8))
    antenna.add_load((-0.1, 0, 0.2), hs.ParallelRLC(resistance=90, capacitance=1e-12))
    return antenna, hs.HalfSpace(hs.Material.soil(draw(4, 9), 0.002, at=1e8))


def networks(draw):
    antenna, node = dipole(0.45, 0.2) + dipole(0.4, 0.5), hs.Node((0, 1, 0.3))
    antenna.add_port(node, current=1j * draw(0, 1))
    antenna.add_line(2, 0, z0=draw(40, 90), crossed=True, loss_db_per_m=0.1)
    antenna.add_network(1, hs.Gap((0.1, 0, 0.2)), y=[[0.01, 0.002j], [0.002j, 0.02]])
    antenna.add_load(node, hs.SeriesRLC(resistance=200))
    return antenna, hs.PerfectGround()


def sheets(draw):
    antenna, hole = hs.Antenna(), rectangle(0.05, 0.07, -0.02, 0.02, 0.1)
    antenna.add_sheet(rectangle(-0.1, 0.1, -0.08, 0.08, 0.1), holes=[hole], conductivity=1e6)
    antenna.add_wire([(0, 0, 0.1), (0, 0, draw(0.25, 0.35))], radius=2e-3)
    antenna.add_port((0, 0, 0.12))
    antenna.add_surface(
        [(0.2, 0, 0.1), (0.3, 0, 0.1), (0.2, 0, 0.2), (0.3, 0.03, 0.2)], [(0, 1, 2), (1, 3, 2)]
    )
    return antenna.rotated(draw(0, 90)).moved((3, 4, 0)), hs.HalfSpace.named("silicon")


def slots(draw):
    plane = strip(draw).as_slots(conductivity=1e5) + dipole(0.3, 0.1).rotated(90)
    plane.add_wire([(-0.1, 0.1, 0), (0.1, 0.1, 0)], width=0.004)
    return plane, hs.HalfSpace(hs.Material.debye(3, [(draw(0.01, 0.02), 1e-10)]))


def lines(draw):
    antenna = hs.Antenna()
    antenna.add_sheet(rectangle(0, draw(0.1, 0.2), -0.015, 0.015))
    antenna.add_line_port((0, 0), shift=0.02)
    board = hs.Material.from_table([1e8, 1e9], [2.3 - 0.01j, 2.2 - 0.02j])
    return antenna, hs.Layers([(0, board), (-0.01, hs.PerfectGround())])


def bodies(draw):
    antenna = strip(draw)
    antenna.add_body(hs.solids.box((-0.16, -0.04, -0.04), (0.16, 0.04, 0)), hs.Material(2, 0.001))
    corners = np.vstack([np.zeros(3), np.eye(3)]) * 0.08 + 0.1
    faces = [(0, 1, 2), (0, 1, 3), (0, 2, 3), (1, 2, 3)]
    antenna.add_body(hs.solids.polyhedron(corners, faces), hs.Material(draw(2, 3)))
    antenna.add_body(hs.solids.cylinder((0, -0.2, 0), (0, -0.2, 0.04), 0.03), hs.Material(2))
    return antenna.rotated(draw(0, 90), axis=(1, 1, 0)), hs.FreeSpace()


def functions(draw):
    slope = draw(1, 9)
    antenna = strip(draw, 0.1, sheet_impedance=lambda f: slope * f / F0) + dipole(0.4, 0.3)
    antenna.add_load((0.1, 0, 0.3), lambda f: 20j * slope * F0 / f)
    antenna.add_line(0, 1, z0=50, loss_db_per_m=lambda f: f / F0)
    return antenna, hs.HalfSpace(lambda f: 4 + f / F0)


def deck(draw):
    text = f"CE\nGW 1 9 0 0 0 0 0 {draw(0.2, 0.3):.3f} 0.001\n"
    text += "GE 1\nGN 1\nEX 0 1 1 0 1 0\nFR 0 1 0 0 300\nEN"
    solution = hs.nec.run(text=text).runs[0].solution
    return solution.antenna, solution.medium


KINDS = {
    each.__name__: each for each in (wires, networks, sheets, slots, lines, bodies, functions, deck)
}
