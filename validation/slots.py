"""Slots in a metal plane: against an independent solver, Booker's relation and conservation."""

import sys
from typing import Any

import harness
import layers
import numpy as np
from harness import F0, Ledger

import halfspace as hs

ETA0 = 376.730313412


def run(ledger: Ledger) -> None:
    for case in harness.reference("slots.json"):
        layers.compare(ledger, case, "slots.json (computed)")
        laws(ledger, case)
    for case in harness.reference("beside_slots.json"):
        beside_metal(ledger, case)
    coplanar_lines(ledger)


def model_of(case: dict[str, Any], **plane: Any) -> tuple[hs.Antenna, Any]:
    slots = {"sheets": case["slots"], "ports": case["slot_ports"]}
    openings, metal = hs.Antenna(), hs.Antenna()
    for antenna, drawn in ((openings, slots), (metal, case)):
        for outline in drawn["sheets"]:
            antenna.add_sheet(outline)
        for port in drawn["ports"]:
            antenna.add_port(**port)
    return openings.as_slots(**plane) + metal, layers.medium_of(case)


def beside_metal(ledger: Ledger, case: dict[str, Any]) -> None:
    solution, source = hs.solve(*model_of(case), F0), "beside_slots.json (computed)"
    name, z = case["name"], np.array(case["z"]) @ (1, 1j)
    error = (np.abs(solution.z - z) / (np.abs(z) + 20)).max()
    ledger.bound(f"{name}: error in Z, over |Z| + 20 Ω", error, 0.025, source)
    theta, phi, gain = np.transpose(case["gain_dbi"])
    error = np.abs(solution.far_field(theta, phi).gain_dbi - gain).max()
    ledger.bound(f"{name}: gain, dB", error, 0.15, source)
    ledger.bound(f"{name}: power balance", layers.imbalance(solution), 5e-3, "conservation")


def coplanar_lines(ledger: Ledger) -> None:
    """A 4 µm strip and 2 µm slots on silicon, at 100 GHz."""
    line, source = hs.Antenna(), "its cross-section (computed)"
    for y in (2e-6, -2e-6):
        line.add_sheet([(0, y), (4e-5, y), (4e-5, 2 * y), (0, 2 * y)])
    line.add_line_port((0, 0))
    for name, ohms, eps_eff, loss, impedance in (
        ("0.1 pH", 0.02j * np.pi, 7.112, 0, 50.60),
        ("1 pH", 0.2j * np.pi, 11.726, 0, 64.97),
        ("0.25 Ω", 0.25, 7.133, 7830, 50.68 - 8.17j),
    ):
        found: Any = hs.solve(line.as_slots(ohms), hs.HalfSpace(11.7), 1e11).port_lines[0]
        what = f"a coplanar line in a plane of {name}"
        ledger.bound(f"{what}: ε_eff", abs(found.eps_eff / eps_eff - 1), 0.005, source)
        ledger.bound(f"{what}: impedance", abs(found.impedance / impedance - 1), 0.005, source)
        if loss:
            ledger.bound(f"{what}: loss", abs(found.loss_db_per_m / loss - 1), 0.01, source)


def laws(ledger: Ledger, case: dict[str, Any]) -> None:
    slots, metal = layers.antenna_of(case), layers.antenna_of(case | {"slots": False})
    z_slots, z_metal = (hs.solve(each, hs.FreeSpace(), F0, refine=1).z for each in (slots, metal))
    error = np.abs(z_slots @ z_metal / (ETA0**2 / 4) - np.eye(len(z_slots))).max()
    ledger.bound("in free space, Z_slot Z_metal / (η₀²/4) − 1", error, 1e-6, "Booker's relation")
    imbalance = layers.imbalance(hs.solve(slots, layers.medium_of(case), F0))
    ledger.bound("power balance", imbalance, 5e-3 if "sheets" in case else 1e-3, "conservation")


if __name__ == "__main__":
    sys.exit(harness.main(__doc__, run))
