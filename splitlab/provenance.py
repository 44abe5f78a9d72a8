"""Objects remember the call that made them, for their repr and for a lab's "Show the code"."""

from __future__ import annotations

import functools
import reprlib
from collections.abc import Callable
from typing import Any, NamedTuple, ParamSpec, Self, TypeVar

P = ParamSpec("P")
T = TypeVar("T")


class Call(NamedTuple):
    name: str  # as reached from `splitlab`, such as "L1" or "examples.lasso"
    args: tuple[Any, ...]
    kwargs: dict[str, Any]


class Remembered:
    _call: Call

    def __new__(cls, *args: Any, **kwargs: Any) -> Self:
        made = super().__new__(cls)
        made._call = Call(cls.__name__, args, kwargs)
        return made

    def __repr__(self) -> str:
        name, args, kwargs = self._call

        def short(value: Any) -> str:
            if isinstance(value, list) and all(isinstance(v, Remembered) for v in value):
                return repr(value)
            return repr(value) if isinstance(value, Remembered) else reprlib.repr(value)

        listed = [*map(short, args), *(f"{key}={short(v)}" for key, v in kwargs.items())]
        return f"{name}({', '.join(listed)})"


def remembered(module: str) -> Callable[[Callable[P, T]], Callable[P, T]]:
    """For a public function of `splitlab.<module>` that returns a new problem or function."""

    def decorate(function: Callable[P, T]) -> Callable[P, T]:
        @functools.wraps(function)
        def wrapper(*args: P.args, **kwargs: P.kwargs) -> T:
            made = function(*args, **kwargs)
            vars(made)["_call"] = Call(f"{module}.{function.__name__}", args, kwargs)
            return made

        return wrapper

    return decorate
