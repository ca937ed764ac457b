"""Handing solves to any concurrent.futures.Executor."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor
from typing import Any, TypeVar

from .._support.errors import ModelError, warn
from .._support.threads import result_of

_Result = TypeVar("_Result")


class Workers:
    def __init__(self, executor: Executor | None) -> None:
        if executor is not None and not callable(getattr(executor, "submit", None)):
            raise ModelError(f"executor= must be a concurrent.futures.Executor, not {executor!r}")
        self._executor = executor

    @property
    def are_many(self) -> bool:
        return self._executor is not None

    @property
    def are_here(self) -> bool:
        return self._executor is None or isinstance(self._executor, ThreadPoolExecutor)

    def map(self, work: Callable[[Any], _Result], items: Sequence[Any]) -> Iterator[_Result]:
        """Results in order. If the pool breaks, what it left undone is done here."""
        futures: list[Future[_Result]] = []
        try:
            if self._executor is not None:
                try:
                    futures.extend(self._executor.submit(work, item) for item in items)
                except BrokenExecutor as error:
                    self._abandon(error)
            for n, item in enumerate(items):
                if n < len(futures):
                    try:
                        yield result_of(futures[n])
                        continue
                    except BrokenExecutor as error:
                        self._abandon(error)
                yield work(item)
        finally:
            for future in futures:
                future.cancel()

    def _abandon(self, error: BrokenExecutor) -> None:
        if self._executor is not None:
            self._executor = None
            warn(f"the executor broke ({error}); the remaining solves run in this process")
