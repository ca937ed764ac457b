"""Every released name, argument and flag, as listed in released.json, must still be there."""

import contextlib
import dataclasses
import inspect
import io
import json
import re
from pathlib import Path

import pytest

import halfspace as hs
from halfspace._cli import main

RELEASED = Path(__file__).with_name("released.json")
MODULES = {"hs": hs, "green": hs.green, "shapes": hs.shapes, "nec": hs.nec, "plot": hs.plot}
MODULES["drawings"] = hs.drawings


def arguments(function):
    """Those that may be given by position, in order; those by name alone; those required."""
    given = [p for p in inspect.signature(function).parameters.values() if p.name[0] != "_"]
    return {
        "positional": [p.name for p in given if p.kind is p.POSITIONAL_OR_KEYWORD],
        "keyword": [p.name for p in given if p.kind in (p.KEYWORD_ONLY, p.VAR_KEYWORD)],
        "required": [p.name for p in given if p.default is p.empty and p.kind < p.VAR_KEYWORD],
    }


def help_of(*command):
    with contextlib.redirect_stdout(io.StringIO()) as text:
        main([*command, "--help"])
    return text.getvalue()


def examples():
    """Instances, whose attributes their classes do not show."""
    antenna = hs.shapes.dipole(0.47, radius=1e-3)
    solution = hs.solve(antenna, hs.FreeSpace(), 3e8)
    reception = solution.receive(10)
    yield from (solution, solution.mesh, solution.power, solution.far_field(0), reception)
    yield from (reception.far_field(0), hs.sweep(antenna, hs.FreeSpace(), [3e8]))
    yield hs.LinearSystem(antenna, hs.FreeSpace(), 3e8)
    coated = hs.Lens.elliptical(4, 4, coatings=[(0.177, 2)])
    yield hs.solve(antenna, hs.HalfSpace(4), 3e8).through(coated)


def interface():
    """Each public name, with its arguments if users call it."""
    found = {}
    made_for_users = {"Solution", "Sweep", "Power", "Reception", "FarField", "ScatteredField"}
    for prefix, module in MODULES.items():
        for name in module.__all__:
            item, path = getattr(module, name), f"{prefix}.{name}"
            found[path] = arguments(item) if inspect.isfunction(item) else None
            if not inspect.isclass(item) or issubclass(item, Exception):
                continue
            if prefix != "nec" and name not in made_for_users:
                found[path] = arguments(item)
            fields = dataclasses.fields(item) if dataclasses.is_dataclass(item) else ()
            for member in {*dir(item), *(field.name for field in fields)}:
                value = getattr(item, member, None)
                if member[0] != "_":
                    is_method = inspect.isfunction(value)
                    found[f"{path}.{member}"] = arguments(value) if is_method else None
    for instance in examples():
        for member in vars(instance):
            if member[0] != "_":
                found.setdefault(f"hs.{type(instance).__name__}.{member}", None)
    for command in re.findall(r"^    ([a-z][\w-]*)", help_of(), re.M):
        for flag in re.findall(r"(?<![\w-])--?[a-z][\w-]*", help_of(command).split("\n\n")[0]):
            found[f"halfspace {command} {flag}"] = None
    return dict(sorted(found.items()))


@pytest.fixture(scope="module")
def both():
    return json.loads(RELEASED.read_text()), interface()


def test_no_name_or_flag_is_lost(both):
    released, now = both
    assert not released.keys() - now.keys()


def test_released_calls_still_fit(both):
    released, now = both
    for name, old in released.items():
        if old is not None:
            new = now[name]
            assert new["positional"][: len(old["positional"])] == old["positional"], name
            assert set(old["keyword"]) <= {*new["keyword"], *new["positional"]}, name
            assert set(new["required"]) <= set(old["required"]), name


if __name__ == "__main__":
    rows = (f"{json.dumps(name)}: {json.dumps(value)}" for name, value in interface().items())
    RELEASED.write_text("{\n" + ",\n".join(rows) + "\n}\n")
