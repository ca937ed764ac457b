"""Run every validation, and redraw the manual's figures. Exits with 1 if anything misses.

decks.py is left out, as it needs a folder of decks.
"""

import sys

import bodies
import bow_tie
import closeness
import drawings
import drawings_damaged
import exports
import ground
import harness
import kernels
import laws
import layers
import lens
import masks
import pictures
import population
import saved_files
import sheet_population
import sheets
import sinking_dipole
import slots
import spiral
import sweeps
import wires

SCRIPTS = (
    kernels, wires, spiral, bow_tie, sheets, slots, layers, lens, bodies, laws, ground,
    sinking_dipole, exports, drawings, drawings_damaged, masks, saved_files, closeness,
    population, sheet_population, sweeps, pictures,
)  # fmt: skip

if __name__ == "__main__":
    sys.exit(harness.main(__doc__, *(script.run for script in SCRIPTS)))
