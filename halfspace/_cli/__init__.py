"""The `halfspace` command."""

import argparse
import errno
import io
import os
import sys
import warnings
from collections.abc import Sequence

from .. import __version__
from .._support.console import SPELL
from .._support.errors import ModelWarning
from . import lens, run, shape
from .interrupt import INTERRUPTED, prompt_exit

_BAD_INPUT = 2
_BROKEN_PIPE = 141


def main(argv: Sequence[str] | None = None) -> int:
    # Python makes a stream None if the shell has closed it.
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, "w", encoding="utf-8"))  # noqa: SIM115
        if isinstance(stream := getattr(sys, name), io.TextIOWrapper):
            stream.reconfigure(errors=SPELL)
    try:
        with prompt_exit(), warnings.catch_warnings():
            _show_warnings_plainly()
            status = _dispatch(argv)
            sys.stdout.flush()
            return status
    except KeyboardInterrupt:
        return INTERRUPTED
    except (ValueError, OSError, MemoryError, ImportError) as error:
        if _is_closed_pipe(error):
            _discard_output()
            return _BROKEN_PIPE
        _say("error", _message(error))
        try:
            sys.stdout.flush()
        except OSError:
            _discard_output()
        return _BAD_INPUT


def _dispatch(argv: Sequence[str] | None) -> int:
    parser = argparse.ArgumentParser(
        prog="halfspace",
        description="Solve antennas on, above, inside and through a material's surface.",
        epilog="Try `halfspace spiral`, or `halfspace COMMAND --help` for a command's options.",
    )
    parser.add_argument("--version", action="version", version=f"halfspace {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    deck = commands.add_parser("run", help="solve a NEC deck", description="Solve a NEC deck.")
    run.add_arguments(deck)
    deck.set_defaults(execute=run.execute)
    for name, kind in shape.SHAPES.items():
        command = commands.add_parser(
            name, help=f"solve {kind.summary}", description=f"Solve {kind.summary}. {shape.SCALING}"
        )
        shape.add_arguments(command, kind)
        command.set_defaults(execute=shape.execute, shape=kind)
    optics = commands.add_parser("lens", help=lens.SUMMARY, description=lens.DESCRIPTION)
    lens.add_arguments(optics)
    optics.set_defaults(execute=lens.execute)
    try:
        args = parser.parse_args(argv)
    except SystemExit as stop:
        return int(stop.code or 0)
    return int(args.execute(args))


def _show_warnings_plainly() -> None:
    seen: set[str] = set()

    def show(message: Warning | str, *details: object, **more: object) -> None:
        if str(message) not in seen:
            seen.add(str(message))
            _say("warning", str(message))

    warnings.simplefilter("always", ModelWarning)
    warnings.showwarning = show


def _is_closed_pipe(error: Exception) -> bool:
    """Windows reports one as a bare "invalid argument", which names no file."""
    bare = str(OSError(errno.EINVAL, os.strerror(errno.EINVAL)))
    return isinstance(error, BrokenPipeError) or (os.name == "nt" and str(error) == bare)


def _message(error: Exception) -> str:
    if isinstance(error, OSError) and error.strerror:
        return error.strerror + ("" if error.filename is None else f": {error.filename!r}")
    if isinstance(error, MemoryError):
        return f"out of memory; use fewer segments, frequencies or points. {error}".strip()
    return str(error)


def _say(kind: str, message: str) -> None:
    # A message may quote a user's file, whose control codes must not reach the terminal.
    plain = "".join(c if c.isprintable() else " " if c.isspace() else "?" for c in message)
    print(f"halfspace: {kind}: {plain}", file=sys.stderr)


def _discard_output() -> None:
    """Python flushes standard output as it exits, which would fail again, and loudly."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
