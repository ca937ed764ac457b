"""Tests that a solution can be put to without any reference."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .._equations.model import Model
from .._equations.problem import Problem
from .._fields.power import Flow
from .._mesh.wires import validity
from .._model.stack import Stack
from .._support.arguments import show
from .._support.console import Printable
from .._support.constants import ETA0
from .._support.errors import ModelError
from . import port_lines, strips
from .estimate import LIMIT, Estimate
from .solved import Solved

# Of the power that the metal gives out: about the error that a mesh is allowed.
_BALANCE = 0.01
# A user's own solver may leave this error in the currents.
MISMATCH = 0.003
# Of a capacitive sheet's reactive power, about this share leaves its edges as a slow wave.
_LAUNCHED = 0.3
# Rounding then costs the currents about a thousandth of their size.
_ILL_CONDITIONED = 1e13


@dataclass(frozen=True)
class Report(Printable):
    """`checks` holds (name, whether it passed, what was found). `ok` says whether all did.

    `left_out` holds (name, why) for the tests that could not be made.
    """

    checks: tuple[tuple[str, bool, str], ...]
    left_out: tuple[tuple[str, str], ...] = ()

    @property
    def ok(self) -> bool:
        return all(passed for _, passed, _ in self.checks)

    def __bool__(self) -> bool:
        return self.ok

    def __repr__(self) -> str:
        rows = [("ok" if passed else "FAIL", name, found) for name, passed, found in self.checks]
        rows += [("--", name, f"left out: {why}") for name, why in self.left_out]
        width = max(len(name) for _, name, _ in rows)
        return "\n".join(f"{mark:4}  {name:{width}}  {found}" for mark, name, found in rows)


def report(solved: Solved, warnings: tuple[str, ...]) -> Report:
    problem, error = solved.problem, solved.error.total
    limit = problem.model.settings.mesh_rtol or LIMIT
    of_mesh = f"its error in the impedances is {_roughly(error)} (limit {percent(limit)})"
    balance, left_out = [], []
    try:
        balance.append(power_balance(problem.regions.stack, solved.flow, port_lines.slack(solved)))
    except ModelError as reason:
        left_out.append(("power balance", str(reason)))
    return Report(
        (
            *_gain_ratio(solved),
            *balance,
            *_sources(solved.mismatch),
            *_thin_wires(problem),
            ("mesh", error <= limit, of_mesh),
            *(("warning", False, message) for message in warnings),
        ),
        tuple(left_out),
    )


def percent(share: float) -> str:
    return "over 100%" if share > 1 else f"{float(f'{100 * share:.2g}'):g}%"


def _roughly(share: float) -> str:
    return ("" if share > 1 else "about ") + percent(share)


def _sources(mismatch: float | None) -> Iterator[tuple[str, bool, str]]:
    if mismatch is not None:
        found = (
            f"the currents are {percent(mismatch)} from those that the ports' stated values drive"
        )
        yield "sources", mismatch <= MISMATCH, found


def _thin_wires(problem: Problem) -> Iterator[tuple[str, bool, str]]:
    if routes := problem.mesh.geometry.topology.routes:
        around = max(validity.circumference(route, problem.stack) for route in routes)
        found = f"the thickest is {around:.2g} guided wavelengths round"
        yield "thin wires", around <= validity.THICKEST, f"{found} (limit {validity.THICKEST:g})"


def _gain_ratio(solved: Solved) -> Iterator[tuple[str, bool, str]]:
    stack = solved.problem.regions.stack
    in_surface = all(group.bounds.heights == (0, 0) for group in solved.problem.mesh.groups)
    if (
        in_surface
        and not stack.plane
        and stack.heights == (0,)
        and stack.eps[0] == 1
        and stack.is_open(below=True)
    ):
        _, _, field, index = solved.fields.far([0, 180, 30, 60], 0)
        up, down, *aside = index * (np.abs(field) ** 2).sum(axis=0)
        if up > 1e-12 * max(aside):
            eps = stack.eps[1]
            error = abs(down / up / eps.real**1.5 - 1)
            found = f"gain(180°) / gain(0°) = {down / up:.6g}, and ε_r^1.5 = {eps.real**1.5:.6g}"
            yield "gain ratio", bool(error <= 1e-9 - 2 * eps.imag / eps.real), found


def power_balance(stack: Stack, power: Flow, slack: float) -> tuple[str, bool, str]:
    supplied = power.input - power.loss - power.in_bodies
    # Where loads take nearly all, what they leave is known only this well.
    allowed = _BALANCE * (abs(supplied) + power.in_bodies) + 1e-6 * abs(power.loss) + slack
    if supplied <= -1e-6 * abs(power.loss) - slack:
        return (
            "power balance",
            False,
            f"the metal gives out {supplied:.3g} W, which is not positive",
        )
    if not stack.is_lossless or stack.plane:
        # Without layers, what goes down is known only as what is left.
        is_seen_below = (stack.has_layers or stack.plane) and stack.is_open(below=True)
        leaving = power.air + (power.dielectric if is_seen_below else 0)
        shares = {
            "is radiated upward": power.air,
            "downward": leaving - power.air,
            "goes to loads and metal": power.loss,
            "to bodies": power.in_bodies,
        }
        found = ", ".join(f"{x / power.input:.2%} {to}" for to, x in shares.items() if x)
        found = f"of the input, {found}; the rest" if found else "all of the input"
        return (
            "power balance",
            leaving <= supplied + allowed,
            f"{found} goes into the {'plane or the ' * bool(stack.plane)}materials",
        )
    radiated = power.air + power.dielectric + power.guided
    share = (radiated + power.loss + power.in_bodies) / power.input
    found = f"radiation and loss are {share:.3%} of the input power"
    if abs(power.loss) < 100 * supplied:
        found = f"{'radiated and guided' if power.guided else 'radiated'} power is "
        found += f"{radiated / supplied:.3%} of input power, less loads"
        found += " and bodies" * bool(power.in_bodies)
    return "power balance", abs(radiated - supplied) <= allowed, found


def of_mesh(model: Model, found: Estimate, limit: float) -> Iterator[str]:
    """Where the mesh's error is, if it is over the limit, and any coupling that it drowns."""
    if found.total > limit:
        what = "efficiency" if found.loss >= found.total else "impedances"
        yield (
            f"the mesh's error in the {what} is {_roughly(found.total)}, with "
            f"{model.elements.unknowns} unknowns, and is greatest {_where(model, found)}; "
            f"{_mend(model)}. If it will not fall, the impedance is too small a difference of "
            "large reactances, as at a very sharp resonance"
        )
    for (first, second), coupling, floor in found.drowned[:1]:
        yield (
            f"the coupling between ports {first} and {second}, {_decibels(coupling)}, is not to be "
            f"trusted: about {_decibels(floor)} leaks through the mesh's cells or through a "
            "sheet's impedance, so the true one may be far weaker"
        )


def _decibels(ratio: float) -> str:
    return f"{20 * math.log10(ratio + 1e-300):.0f} dB"


def _where(model: Model, found: Estimate) -> str:
    mesh, count = model.elements, len(found.sides)
    if found.segments.sum() >= found.sheets:
        n = int(found.segments.argmax())
        name = model.parts.wires[mesh.segments.wire[n]].name
        return f"on {name} near {show(mesh.centres[count + n])}"
    n = int(found.sides.sum(axis=1).argmax())
    return f"on {mesh.geometry.sheets[mesh.triangles.sheet[n]].name} near {show(mesh.centres[n])}"


def _mend(model: Model) -> str:
    if model.settings.is_fixed:
        return "raise refine=, or leave out refine= and mesh= to have it refined there"
    if any(wire.segments and not wire.deck for wire in model.parts.wires):
        return "leave out segments= to have it refined there, or raise that"
    if model.settings.mesh_rtol is None:
        return "give mesh_rtol= to allow more unknowns"
    return "no more unknowns are allowed, so loosen mesh_rtol=, or give a large refine="


def doubts(solved: Solved) -> Iterator[str]:
    """All that a solve shows to be wrong, but for its mesh."""
    yield from strips.doubts(solved)
    yield from port_lines.doubts(solved)
    yield from _of_slow_waves(solved)
    yield from _of_narrow_slots(solved)
    yield from _of_rounding(solved)


def _of_narrow_slots(solved: Solved) -> Iterator[str]:
    depth = abs(solved.problem.regions.stack.plane_depth)
    for wire in [w for w in solved.problem.parts.wires if w.is_slot and depth > 4 * w.radius][:1]:
        yield (
            f"the plane's impedance spreads its current {depth:.2g} m from a slot, more than the "
            f"width of {wire.name}, which as a tube may then be far off; draw it with add_sheet"
        )


def _of_slow_waves(solved: Solved) -> Iterator[str]:
    """A capacitive sheet guides a wave with β = ωμ₀/2|Z|, which its edges launch."""
    basis, k0 = solved.problem.basis, solved.problem.stack.k0
    films, triangles = basis.films, basis.triangles
    if not (films.imag < -films.real).any():
        return
    radians = triangles.thickness * k0 * ETA0 / (2 * np.abs(films) + 1e-300)
    density = triangles.density(basis.amperes(solved.result.coefficients)[0])
    unseen = np.maximum(-films.imag - films.real, 0) * (radians > 1) * triangles.areas
    unseen *= (np.abs(density) ** 2).sum(axis=1)
    if _LAUNCHED * unseen.sum() / 2 > LIMIT * abs(solved.flow.input):
        n = int(unseen.argmax())
        yield (
            f"{solved.problem.parts.sheets[triangles.sheet[n]].name} is capacitive, so it guides a "
            f"wave only {math.tau * triangles.thickness[n] / radians[n]:.2g} m long, which the "
            "mesh cannot follow and which takes some of the power. Metal is inductive, so check "
            "the sign of its reactance; or give max_cell= a sixth of that length"
        )


def _of_rounding(solved: Solved) -> Iterator[str]:
    """What rounding or quadrature may have spoiled, in an ill-conditioned or a faint radiator."""
    stack, mesh, power = solved.problem.regions.stack, solved.problem.mesh, solved.flow
    condition, rounding = solved.factors.conditioning
    apparent = float(np.abs(solved.port_voltages) @ np.abs(solved.result.currents))
    if power.loss < -1e-3 * abs(power.input) - 1e-11 * apparent - port_lines.slack(solved):
        yield (
            "the loads give out power, so gain and efficiency may exceed what a passive antenna "
            "has; look for a negative resistance"
        )
    if condition > _ILL_CONDITIONED:
        yield (
            f"the matrix is nearly singular (condition about {condition:.0e}), so the "
            "currents may be wrong; look for wires that almost coincide, or closed loops that are "
            "a tiny part of a wavelength"
        )
    if mesh.feeds:
        return
    # About what these currents would radiate in lengths of half a wave, if nothing cancelled.
    lengths = mesh.sizes[mesh.home]
    squares, k0 = np.abs(solved.result.coefficients / mesh.units) ** 2, stack.k0
    usual = ETA0 / (4 * np.pi) * k0 * float(squares @ lengths)
    # Rounding in the charges' terms, if it is large enough, passes for a healthy radiator's power.
    reactive = ETA0 / (4 * np.pi * k0) * float(squares @ (1 / lengths))
    noise = float(squares @ rounding) / 2
    if power.input - power.loss < max(1e-3 * usual, 1e-11 * reactive, noise / _BALANCE):
        try:
            _, passed, found = power_balance(stack, power, 0)
        except ModelError as error:
            passed, found = False, str(error)
        # A lossy medium takes the rest of the power unseen, so the balance cannot show rounding.
        if passed and not stack.is_lossless and noise > _BALANCE * power.input:
            passed, found = False, f"rounding is about {noise / power.input:.0%} of the input power"
        if not passed:
            yield (
                "the antenna radiates so faintly that numerical error may have spoiled its "
                f"resistance and gain: {found}. Try refine=2, or solve at a higher frequency and "
                "scale the result"
            )
