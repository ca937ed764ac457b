"""Attributes of results, which nothing that a user does can change."""

from operator import attrgetter
from typing import Any, Generic, NoReturn, TypeVar

import numpy as np

_Value = TypeVar("_Value")


class Shown(Generic[_Value]):
    """A read-only attribute, found at a dotted path. An array is copied, so the reader owns it."""

    def __init__(self, path: str, doc: str | None = None) -> None:
        self._find, self.__doc__ = attrgetter(path), doc

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = f"{owner.__name__}.{name}"

    def __get__(self, instance: Any, owner: type | None = None) -> _Value:
        value: Any = self if instance is None else self._find(instance)
        return value.copy() if isinstance(value, np.ndarray) else value  # type: ignore[return-value]

    def __set__(self, instance: Any, value: Any) -> NoReturn:
        raise AttributeError(f"{self._name} is part of a result, and cannot be set; solve again")
