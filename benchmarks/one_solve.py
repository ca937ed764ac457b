"""Time one solver's first solve of one deck, from its text to the impedance, and print JSON.

Usage: one_solve.py SOLVER DECK. Each solver's imports come before the clock starts.
"""

import json
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

Solve = Callable[[Path], complex]


def halfspace() -> Solve:
    from halfspace import nec

    return lambda deck: [run.impedance for run in nec.run(deck).runs][0]  # noqa: RUF015


def nec2c() -> Solve:
    def solve(deck: Path) -> complex:
        with tempfile.TemporaryDirectory() as folder:
            output = Path(folder, "out")
            command = ["nec2c", f"-i{deck.name}", f"-o{output}"]
            subprocess.run(command, check=True, capture_output=True, cwd=deck.parent)
            table = output.read_text().split("ANTENNA INPUT PARAMETERS")[1].splitlines()[3]
        numbers = re.findall(r"-?\d\.\d+E[-+]\d+", table)
        return complex(float(numbers[4]), float(numbers[5]))

    return solve


def pynec() -> Solve:
    import PyNEC

    def solve(deck: Path) -> complex:
        context = PyNEC.nec_context()
        geometry = context.get_geometry()
        for card, *fields in map(str.split, deck.read_text().splitlines()):
            if card in ("CM", "CE", "EN"):
                continue
            x = [float(field) for field in fields] + [0.0] * 10
            n = [int(value) for value in x]
            if card == "GW":
                geometry.wire(*n[:2], *x[2:9], 1.0, 1.0)
            elif card == "GE":
                context.geometry_complete(n[0])
            elif card == "GN":
                context.gn_card(*n[:2], *x[4:10])
            elif card == "EX":
                context.ex_card(*n[:4], *x[4:10])
            elif card == "FR":
                context.fr_card(*n[:2], *x[4:6])
            elif card == "XQ":
                context.xq_card(0)
        return complex(context.get_input_parameters(0).get_impedance()[0])

    return solve


def momwire(basis: str) -> Solve:
    from momwire import deck as decks

    def solve(deck: Path) -> complex:
        text = deck.read_text()
        # Only its NEC-4 reader takes buried wires.
        model = decks.parse(text, dialect="nec4" if "GE -1" in text else "nec2")
        mesh = decks.prepare_mesh(model)
        impedances = []
        for megahertz in model.groups[0].frequencies:
            built = decks.build_solver(model, basis=basis, frequency_mhz=megahertz, mesh=mesh)
            impedances.append(1 / built.solver.compute_port_solution().y[0, 0])
        return complex(impedances[0])

    return solve


SOLVERS: dict[str, Callable[[], Solve]] = {
    "halfspace": halfspace,
    "nec2c": nec2c,
    "pynec-accel": pynec,
    "momwire sinusoidal": lambda: momwire("sinusoidal"),
    "momwire bspline": lambda: momwire("bspline"),
}

if __name__ == "__main__":
    try:
        solve = SOLVERS[sys.argv[1]]()
        start = time.perf_counter()
        impedance = solve(Path(sys.argv[2]))
        seconds = time.perf_counter() - start
        print(json.dumps({"seconds": seconds, "impedance": [impedance.real, impedance.imag]}))
    except (ImportError, FileNotFoundError):
        print(json.dumps({"absent": "not installed"}))
    except Exception as error:
        print(json.dumps({"absent": f"refuses: {error}"}))
