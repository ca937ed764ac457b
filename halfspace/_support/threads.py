"""Running kernels on several cores, and keeping BLAS to one where more would only slow it."""

import os
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from functools import cache
from typing import Any

from threadpoolctl import ThreadpoolController

from . import arguments as check
from . import libraries, progress  # noqa: F401  (loads the BLAS that the controller must find)


def count(threads: int | None = None) -> int:
    """The threads asked for, or else as many as BLAS may use, so one limit governs both."""
    if threads is not None:
        return check.count(threads, "threads")
    return min((blas.allowed() for blas in _libraries()), default=os.cpu_count() or 1)


def run(
    task: Callable[[int, int], object],
    ranges: Sequence[tuple[int, int]],
    threads: int,
    label: str | None = None,
) -> None:
    """Call task(first, last) for each range. No pool outlives the call, so forking stays safe.

    With a label, a long run shows its progress, in which each range counts the same.
    """
    if len(ranges) == 1:
        task(*ranges[0])
        return
    with progress.bar(label, len(ranges)) as advance:
        if threads == 1 or not ranges:
            for first, last in ranges:
                task(first, last)
                advance(1)
            return
        pool = ThreadPoolExecutor(min(threads, len(ranges)))
        try:
            for future in [pool.submit(task, first, last) for first, last in ranges]:
                result_of(future)
                advance(1)
        finally:
            pool.shutdown(cancel_futures=True)


def result_of(future: Future[Any]) -> Any:
    """On Windows, Ctrl-C is not seen until a wait ends, so each is kept short."""
    while os.name == "nt" and isinstance(future, Future) and not future.done():
        wait([future], 0.2)
    return future.result()


def ranges(size: int, step: int) -> list[tuple[int, int]]:
    return [(first, min(first + step, size)) for first in range(0, size, step)]


def interruptible(work: Callable[[], Any], label: str | None = None) -> Any:
    """Run one long compiled call on a thread of its own, so that Ctrl-C need not wait for it."""
    outcome: list[Any] = []

    def guarded() -> None:
        try:
            outcome.append(work())
        except BaseException as error:
            outcome.append(error)

    worker = threading.Thread(target=guarded, daemon=True)
    worker.start()
    with progress.bar(label) as advance:
        while worker.is_alive():
            worker.join(0.5)
            advance(0)
    if isinstance(outcome[0], BaseException):
        raise outcome[0]
    return outcome[0]


class _Blas:
    """One library's thread count. The first caller in lowers it, and the last out restores it."""

    def __init__(self, library: Any) -> None:
        self._library, self._lock = library, threading.Lock()
        # From 3.8, threadpoolctl gives OpenBLAS's process-wide count to the first thread that sets
        # it, and ignores the others, the user's included. The library's own function does not.
        is_shared = library.internal_api == "openblas" and library.threading_layer != "openmp"
        self._set = (is_shared and _openblas_setter(library)) or library.set_num_threads
        # Other libraries may keep a count for each thread, which only that thread can restore.
        self._scope: Callable[[], int] = (lambda: 0) if is_shared else threading.get_ident
        self._held: dict[int, tuple[int, int]] = {}  # for each scope: callers, the user's count

    def allowed(self) -> int:
        with self._lock:
            return max([self._library.num_threads or 1, *(n for _, n in self._held.values())])

    def lower(self) -> None:
        with self._lock:
            callers, usual = self._held.get(self._scope()) or (0, self._library.num_threads or 1)
            self._held[self._scope()] = callers + 1, usual
            if not callers and usual > 1:
                self._set(1)

    def restore(self) -> None:
        with self._lock:
            callers, usual = self._held.pop(self._scope(), (1, 1))
            if callers > 1:
                self._held[self._scope()] = callers - 1, usual
            else:
                self._put_back(usual)

    def after_fork(self) -> None:
        self._lock = threading.Lock()
        while self._held:
            self._put_back(self._held.popitem()[1][1])

    def _put_back(self, usual: int) -> None:
        # Any count but one was set by the user in the meantime, and stays.
        if usual > 1 and self._library.num_threads == 1:
            self._set(usual)


def _openblas_setter(library: Any) -> Callable[[int], object] | None:
    getters = getattr(library, "check_symbols", ())
    setters = (getattr(library.dynlib, name.replace("_get_", "_set_"), None) for name in getters)
    return next((setter for setter in setters if setter is not None), None)


_KNOWN: dict[str, _Blas] = {}


def _libraries() -> list[_Blas]:
    """NumPy's, and SciPy's once that is loaded."""
    return _loaded("scipy.linalg" in sys.modules)


@cache
def _loaded(with_scipy: bool) -> list[_Blas]:
    for library in ThreadpoolController().select(user_api="blas").lib_controllers:
        _KNOWN.setdefault(library.filepath, _Blas(library))
    return list(_KNOWN.values())


def _after_fork() -> None:
    for blas in _KNOWN.values():
        blas.after_fork()


_libraries()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)


@contextmanager
def one_blas_thread(wanted: bool = True) -> Iterator[None]:
    lowered = []
    try:
        for blas in _libraries() if wanted else ():
            blas.lower()
            lowered.append(blas)
        yield
    finally:
        for blas in lowered:
            blas.restore()
