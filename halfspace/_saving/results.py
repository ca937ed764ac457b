"""Solutions and sweeps as plain data and back."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._equations.factors import Conditioning, Factors
from .._equations.line_ports import LineWaves
from .._equations.model import Model
from .._equations.problem import Problem
from .._equations.result import driven
from .._equations.terminals import Response
from .._mesh.mesh import Refined
from .._model import media
from .._model.antenna import parts_of
from .._model.held import is_own
from .._model.parts import Network, Parts, Shunt
from .._model.sources import Drive
from .._results.checks import MISMATCH
from .._results.estimate import Estimate
from .._results.pattern import stage_of
from .._results.solution import Solution
from .._results.solved import Solved
from .._solving.options import checked_settings, require_source
from .._studies.band import Band, Findings
from .._studies.fitting import Stretch
from .._studies.swept import Sweep, band_of, checked_rtol
from .._support import arguments as check
from .._support.arguments import Complexes, Floats
from .._support.errors import ModelError
from .archive import shaped
from .functions import Tabulator, rising_from, value_from
from .materials import filling_from, of_filling
from .meshes import Amperes, mesh_from, of_mesh
from .parts import of_parts, parts_from


def of_solution(solution: Solution) -> dict[str, Any]:
    solved = stage_of(solution)
    problem, model = solved.problem, solved.problem.model
    if (solved.mismatch or 0) > MISMATCH or solved.medium != model.medium:
        raise ModelError(
            "this solution's fields are not those that its ports drive in its medium, so it cannot "
            "be saved; save one from hs.solve"
        )
    require_source(model.parts)
    response, (number, rounding) = solved.factors.response, solved.factors.conditioning
    squares = np.abs(solved.result.coefficients / problem.mesh.units) ** 2 + 1e-300
    as_solved = replace(model, parts=problem.parts, held=problem.medium)
    return _of_model(as_solved, model.parts, np.array([solution.frequency]), solution) | {
        "admittances": response.admittances[None],
        "lines": np.array([problem.waves]) if problem.mesh.feeds else None,
        "currents": Amperes(problem.mesh).of(response.per_volt),
        "condition": min(number, 1e300),
        "rounding": float(np.average(rounding, weights=squares)),
    }


def solution_from(given: dict[str, Any]) -> Solution:
    model, rising, admittances, waves = _model_from(given)
    problem, mesh = Problem(model, rising.item()), model.elements
    problem.known_waves = None if waves is None else LineWaves(*waves[0])
    per_volt = shaped(
        Amperes(mesh).coefficients(given["currents"]), complex, len(admittances[0]), -1
    )
    number, rounding = (check.non_negative(given[name], name) for name in ("condition", "rounding"))
    response = Response(per_volt, admittances[0], problem.known_waves)
    factors = Factors.known(
        problem, response, Conditioning(number, np.full(mesh.unknowns, rounding))
    )
    solved = Solved.of(problem, factors, driven(problem, factors))
    error, warnings = _verdict_from(given)
    return Solution(replace(solved, known_error=Estimate(error, np.zeros(0))), warnings)


def of_sweep(sweep: Sweep) -> dict[str, Any]:
    band = band_of(sweep)
    record, mesh, stretches = band.record, band.model.elements, []
    amperes = Amperes(mesh)
    for own, response, basis, _ in record.stretches:
        shapes = response.per_volt[0] if basis is None else basis * mesh.units
        weights = None if basis is None else response.per_volt
        stretches.append({"first": own.start, "currents": amperes.of(shapes), "weights": weights})
    return _of_model(band.model, parts_of(sweep.antenna), band.rising, sweep) | {
        "admittances": record.admittances[0],
        "earlier_admittances": record.admittances[1],
        "lines": record.waves,
        "stretches": stretches,
        "listed": sweep.f,
        "solved": np.array(record.solves),
        "rtol": band.rtol,
    }


def sweep_from(given: dict[str, Any]) -> Sweep:
    model, rising, admittances, waves = _model_from(given)
    mesh, count, stretches, reached = model.elements, admittances.shape[1], [], 0
    amperes = Amperes(mesh)
    for each in given["stretches"]:
        shapes, basis = amperes.coefficients(each["currents"]), None
        if each["weights"] is None:
            per_volt = shaped(shapes, complex, count, -1)[None]
        else:
            per_volt = shaped(each["weights"], complex, -1, count, len(shapes))
            basis = np.ascontiguousarray((shapes / mesh.units).real)
        first = check.index(each["first"], reached + 1, "stretch")
        if first < reached - 1 or not len(per_volt):
            raise ModelError("its stretches are out of order")
        own = range(first, reached := first + len(per_volt))
        stretches.append(Stretch(own, Response(per_volt, admittances[first:reached]), basis))
    f, solves = shaped(given["listed"], float, -1), shaped(given["solved"], int, -1)
    nearest = rising[rising.searchsorted(f, "right") - 1]
    if reached != len(rising) or np.abs(f / nearest - 1).max() > 1e-9:
        raise ModelError("its currents do not cover its frequencies")
    both = np.array(
        [admittances, shaped(given["earlier_admittances"], complex, *admittances.shape)]
    )
    record = Findings(stretches, solves.tolist(), both, waves)
    model = replace(model, caveat=media.change_of_meaning(model.medium, rising))
    band = Band(model, rising, checked_rtol(given["rtol"]), record)
    return Sweep(band, model.parts, f, *_verdict_from(given))


def _of_model(
    model: Model, stated: Parts, rising: Floats, result: Solution | Sweep
) -> dict[str, Any]:
    functions, settings = (
        Tabulator(np.union1d(rising, model.elements.geometry.rising)),
        model.settings,
    )
    # A sweep has tabulated even the loads at nodes that a file can hold as they are.
    networks = tuple(
        own if isinstance(own, Network) and isinstance(own.y, Shunt) else held
        for own, held in zip(stated.networks, model.parts.networks, strict=True)
    )
    varies = any(is_own(each) for _, each in media.strata(model.medium))
    medium = model.held if varies and model.held else model.medium
    return {
        "antenna": of_parts(replace(model.parts, networks=networks), functions),
        "medium": of_filling(medium, functions, "the medium"),
        "mesh": of_mesh(model.elements),
        "settings": {
            "z0": settings.z0,
            "basis": "guided" if settings.guided else "free-space",
            "table_rtol": settings.table_rtol,
            "method": settings.method,
            "mesh_rtol": settings.mesh_rtol,
        },
        "frequencies": rising,
        "sources": model.drive
        and {
            name: Tabulator(rising).of(table, "") for name, table in model.drive._asdict().items()
        },
        "mesh_error": min(result.mesh_error, 1e300),
        "warnings": result.warnings,
    }


def _model_from(given: dict[str, Any]) -> tuple[Model, Floats, Complexes, Complexes | None]:
    """With its frequencies, and at each the admittances and any lines' waves."""
    parts, medium = parts_from(given["antenna"]), media.checked(filling_from(given["medium"]))
    require_source(parts)
    mesh, rising = mesh_from(given["mesh"], parts, medium), rising_from(given["frequencies"])
    if rising[-1] > 2 * mesh.geometry.frequency:
        raise ModelError("its mesh is not for its frequencies")
    options = {
        name: given["settings"][name]
        for name in ("z0", "basis", "table_rtol", "method", "mesh_rtol")
    }
    settings = checked_settings(**options, threads=None, is_fixed=True)
    model = Model(parts, medium, Refined(mesh), settings)
    if (sources := given["sources"]) is not None:
        tables = (
            value_from(sources[name] | {"kind": "table"}, len(parts.ports))
            for name in Drive._fields
        )
        model = replace(model, drive=Drive(*tables))
    count, waves = len(mesh.geometry.terminals), None
    if mesh.feeds:
        waves = shaped(
            given["lines"], complex, len(rising), len(LineWaves._fields), len(mesh.feeds)
        )
    return model, rising, shaped(given["admittances"], complex, len(rising), count, count), waves


def _verdict_from(given: dict[str, Any]) -> tuple[float, tuple[str, ...]]:
    return check.non_negative(given["mesh_error"], "mesh_error"), tuple(map(str, given["warnings"]))
