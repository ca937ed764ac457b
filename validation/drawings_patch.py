"""An inset-fed patch for 2.4 GHz, as a board program writes it and as a user would type it."""

import numpy as np
from numpy.typing import ArrayLike

import halfspace as hs
from halfspace._support.arguments import Floats

# The patch is a region with a cleared inset. Its line is a track from a rounded pad to the
# inset's end, between two round pads that are repeated.
GERBER = """%TF.FileFunction,Copper,L1,Top*%
%TF.FilePolarity,Positive*%
%FSLAX46Y46*%
%MOMM*%
%AMRounded*
0 $1 is the corners' radius, and ($2, $3) the centre of one*
21,1,2x$2,2x($3+$1),0,0,0*
21,1,2x($2+$1),2x$3,0,0,0*
1,1,$1+$1,$2,$3*
1,1,$1+$1,-$2,$3*
1,1,$1+$1,$2,-$3*
1,1,$1+$1,-$2,-$3*%
%TA.AperFunction,Conductor*%
%ADD10C,3.000000*%
%TA.AperFunction,SMDPad,CuDef*%
%ADD11Rounded,1X1X1.5*%
%ADD12C,2.400000*%
%TD*%
G01*
%LPD*%
G36*
X0Y-19000000D02*
X29000000D01*
Y19000000D01*
X0D01*
Y-19000000D01*
G37*
%LPC*%
G36*
X-1000000Y-2500000D02*
X9000000D01*
Y2500000D01*
X-1000000D01*
Y-2500000D01*
G37*
%LPD*%
D10*
X-12000000Y0D02*
X10000000Y0D01*
D11*
X-12000000Y0D03*
%SRX1Y2I0J12*%
D12*
X-12000000Y-6000000D03*
%SR*%
M02*
"""


def _arc(centre: ArrayLike, radius: float, start_deg: float, stop_deg: float) -> Floats:
    """A point every 2°, which is not how the reader cuts its arcs."""
    angles = np.radians(np.arange(start_deg, stop_deg + 1, 2))
    return centre + radius * np.column_stack([np.cos(angles), np.sin(angles)])


def typed() -> hs.Antenna:
    upper = [(29, 19), (0, 19), (0, 2.5), (9, 2.5), (9, 1.5)]
    half = np.vstack([upper, _arc((-11, 1.5), 1, 0, 90), _arc((-13, 1.5), 1, 90, 180)])
    antenna = hs.Antenna()
    antenna.add_sheet(1e-3 * np.vstack([half, half[::-1] * (1, -1)]))
    for y in (-6, 6):
        antenna.add_sheet(1e-3 * _arc((-12, y), 1.2, 0, 358))
    return antenna


def impedance(copper: hs.Antenna) -> complex:
    """On 1.6 mm of ε_r = 4.4 over a ground, fed by a pin under the line's pad."""
    antenna = copper + hs.Antenna()
    antenna.add_wire([(-12e-3, 0, -1.6e-3), (-12e-3, 0, 0)], radius=0.2e-3)
    antenna.add_port((-12e-3, 0, -1.6e-3))
    board = hs.Layers([(0, hs.HalfSpace(4.4)), (-1.6e-3, hs.PerfectGround())])
    return complex(hs.solve(antenna, board, 2.4e9, refine=1).impedance)
