"""A bar on the terminal, for work that turns out to be long."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from .errors import ModelError

Progress = Callable[[int, int], object]
_QUIET_SECONDS = 2.0


def chosen(progress: Progress | bool | None, label: str) -> tuple[Progress | None, str | None]:
    """What to call, and the label of the bar. A function stands in for the bar; False hides it."""
    if callable(progress):
        return progress, None
    if progress not in (None, True, False):
        raise ModelError(
            f"progress= must be a function of (done, total), True or False, not {progress!r}"
        )
    return None, label if progress or progress is None else None


@contextmanager
def bar(label: str | None, total: float | None = None) -> Iterator[Callable[[float], None]]:
    """Yields advance(steps). With no total only the time is shown, and with no label nothing."""
    if label is None or not _is_watched():
        yield lambda steps: None
        return
    start, done, shown = time.monotonic(), 0.0, None

    def advance(steps: float) -> None:
        nonlocal done, shown
        done += steps
        if shown is not None:
            shown.update(steps)
        elif time.monotonic() - start >= _QUIET_SECONDS:
            shown = _opened(label, done, total)

    try:
        yield advance
    finally:
        if shown is not None:
            shown.close()


def _is_watched() -> bool:
    """A pool's workers share the terminal, and would write over one another."""
    processes = sys.modules.get("multiprocessing")
    if threading.current_thread() is not threading.main_thread() or (
        processes is not None and processes.parent_process() is not None
    ):
        return False
    try:
        return sys.stderr.isatty()
    except (AttributeError, ValueError):
        return False


def _opened(label: str, done: float, total: float | None) -> Any:
    from tqdm import tqdm

    # tqdm's monitor is a thread that would outlive the call, and so make a later fork unsafe.
    unmonitored = type("Bar", (tqdm,), {"monitor_interval": 0})
    layout = "{desc}: {elapsed}" if total is None else "{l_bar}{bar}| {remaining} left"
    return unmonitored(
        desc=label, initial=done, total=total, bar_format=layout, leave=False, miniters=0
    )
