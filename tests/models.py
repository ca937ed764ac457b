"""Models and constants that several test files share. At F0 the wavelength is 1 m."""

import importlib
import json
import subprocess
import sys
from pathlib import Path

import numpy as np

import halfspace as hs

F0 = 299_792_458.0
K0 = 2 * np.pi
ETA0 = 376.730313412
EPS0 = 1 / (ETA0 * F0)
ROOT = Path(__file__).resolve().parent.parent
REFERENCE = ROOT / "validation" / "reference"


def reference(name):
    return json.loads((REFERENCE / name).read_text("utf-8"))


def medium_of(eps):
    return hs.HalfSpace(eps.real, loss_tangent=-eps.imag / eps.real)


def wire(points, port=None, *, radius=1e-3, gap=0.01, **options):
    antenna = hs.Antenna()
    antenna.add_wire(points, radius=radius, **options)
    antenna.add_port(np.mean(points[:2], axis=0) if port is None else port, gap=gap)
    return antenna


def dipole(length=0.47, height=0.0, **options):
    return wire([(-length / 2, 0, height), (length / 2, 0, height)], **options)


def spiral(**options):
    return hs.shapes.archimedean_spiral(
        spiral_constant=0.0153, start_rad=2.6, stop_rad=36.5, radius=0.006, gap=0.02, **options
    )


def crossing_wires(seed):
    """Two bent wires through the surface, the first with a branch, well clear of one another."""
    rng = np.random.default_rng(seed)
    wires = []
    for x in (0, 0.45):
        heights = [-rng.uniform(0.08, 0.2), rng.uniform(0.04, 0.1), rng.uniform(0.2, 0.3)]
        wires.append(
            np.column_stack([rng.uniform(-0.08, 0.08, (3, 2)), heights]) + np.array([x, 0, 0])
        )
    wires.append(np.array([wires[0][1], wires[0][1] + (-0.15, rng.uniform(-0.1, 0.1), 0)]))
    return wires, [wires[0][1:].mean(axis=0), 0.8 * wires[1][0] + 0.2 * wires[1][1]]


def built(wires, ports, *, radius=5e-4, gap=0.01):
    antenna = hs.Antenna()
    for points in wires:
        antenna.add_wire(points, radius=radius)
    for at in ports:
        antenna.add_port(at, gap=gap)
    return antenna


def loop_with_a_tail(side):
    """A fed square loop on a body that is not small, so that it is not solved apart."""
    corners = [(side, side, 0), (0, side, 0), (0, 0, 0), (side, 0, 0), (side, side, 0)]
    antenna = wire(corners, radius=side / 100, gap=side / 10)
    antenna.add_wire([(side / 2, 0, 0), (side / 2, -0.3, 0)], radius=side / 100)
    return antenna


def validation(name):
    """A validation script, for its references."""
    if str(REFERENCE.parent) not in sys.path:
        sys.path.append(str(REFERENCE.parent))
    return importlib.import_module(name)


def rectangle(x0, x1, y0, y1, z=0.0):
    return [(x0, y0, z), (x1, y0, z), (x1, y1, z), (x0, y1, z)]


def tube(foot, height, radius, sides):
    """An upright prism of sheets, open at both ends, with its corners at `radius`."""
    turn = 2 * np.pi * np.arange(sides) / sides
    rim, antenna = foot + radius * np.c_[np.cos(turn), np.sin(turn), 0 * turn], hs.Antenna()
    for p, q in zip(rim, np.roll(rim, -1, axis=0), strict=True):
        antenna.add_sheet([p, q, np.add(q, (0, 0, height)), np.add(p, (0, 0, height))])
    return antenna


def interrupted(code):
    """The status and output of a program that gets Ctrl-C a moment after `soon.start()`."""
    start = """
import os, signal, sys, threading, time
signal.signal(signal.SIGINT, signal.default_int_handler)
if os.name == "nt":
    import ctypes
    ctypes.windll.kernel32.SetConsoleCtrlHandler(None, False)
keys = (0, signal.CTRL_C_EVENT) if os.name == "nt" else (os.getpid(), signal.SIGINT)
soon = threading.Timer(0.3, os.kill, keys)
"""
    # On Windows it goes to the whole console, so the program gets one of its own.
    done = subprocess.run(
        [sys.executable, "-P", "-c", start + code],
        capture_output=True,
        timeout=120,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )
    return done.returncode, done.stdout + done.stderr
