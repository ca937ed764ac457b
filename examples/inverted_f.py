"""An inverted F for 2.5 GHz at the edge of its own small board."""

import numpy as np

import halfspace as hs

MM = 1e-3
board = hs.Antenna()
# The ground, the short, the arm and the feed.
for x, y in (((0, 30), (-25, 0)), ((3, 4), (0, 6)), ((3, 21), (5, 6)), ((6, 7), (0, 6))):
    corners = [(x[0], y[0]), (x[1], y[0]), (x[1], y[1]), (x[0], y[1])]
    board.add_sheet(MM * np.array(corners), conductivity=5.8e7, thickness=35e-6)
board.add_port((6.5 * MM, 0.5 * MM, 0), gap=1 * MM, direction=(0, 1, 0))
fr4 = hs.Material(4.4, loss_tangent=0.02)
board.add_body(hs.solids.box((0, -25 * MM, -1.6 * MM), (30 * MM, 8 * MM, 0)), fr4, name="FR4")

sweep = hs.sweep(board, hs.FreeSpace(), np.linspace(2e9, 3e9, 101))
solution = sweep.solution(sweep.swr.argmin())
print(sweep, sweep.bandwidth(), solution.main_lobe(), sep="\n")
board_loss, copper_loss = (
    np.array([solution.power.absorbed, solution.power.loss]) / solution.power.input
)
print(f"the board takes {board_loss:.1%}, and the copper {copper_loss:.1%}")
hs.plot.page("inverted_f.html", solution, sweep)
