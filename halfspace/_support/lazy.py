"""Values that are worked out when first needed, with no lock.

Python 3.11's cached property holds one lock for all instances, which would make threads solve in
turn, and would hang a child forked while another thread was solving.
"""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, TypeVar

_Owner = TypeVar("_Owner")
_Value = TypeVar("_Value")

if TYPE_CHECKING:
    from functools import cached_property
else:

    class cached_property:
        def __init__(self, compute: Callable[[Any], Any]) -> None:
            self._compute, self.__doc__ = compute, compute.__doc__

        def __get__(self, instance: Any, owner: type | None = None) -> Any:
            if instance is None:
                return self
            return vars(instance).setdefault(self._compute.__name__, self._compute(instance))


def once_for_each(compute: Callable[[_Owner], _Value]) -> Callable[[_Owner], _Value]:
    """A cached property for a class of an earlier stage: the value is kept with its argument."""
    key = f"{compute.__module__}.{compute.__name__}"

    def cached(owner: _Owner) -> _Value:
        kept = vars(owner)
        return kept[key] if key in kept else kept.setdefault(key, compute(owner))

    return cached


@contextmanager
def without_collecting() -> Iterator[None]:
    """For imports, which make no garbage, so that they spend no time looking for it."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


__all__ = ["cached_property", "once_for_each", "without_collecting"]
