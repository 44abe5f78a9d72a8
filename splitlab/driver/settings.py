"""Finding a setting inside a method by name, and giving it one value for each run of a batch."""

from __future__ import annotations

import copy
from collections.abc import Iterator, Sequence
from dataclasses import fields, is_dataclass, replace
from typing import Any, TypeAlias

import numpy as np

Path: TypeAlias = tuple[str, ...]  # such as ("perturbation", "kernel", "c")

_NOT_NUMERIC = {"seed", "numerator", "direction", "target", "point", "matrix"}
_MODIFIERS = {"anchor", "perturbation", "superiorization"}


def settings(owner: Any, path: Path = ()) -> Iterator[tuple[Path, Any]]:
    """Every setting with its value, parents before their children."""
    for field in fields(owner):
        value = getattr(owner, field.name)
        yield (*path, field.name), value
        if is_dataclass(value):
            yield from settings(value, (*path, field.name))


def find(method: Any, name: str) -> Path:
    """The path of `step`, `inertia`, `c`, `kernel_c`, `anchor_weight` and so on.

    The name of a rule, such as `inertia` with Alternated(θ), means the rule's first setting.
    """
    known = dict(settings(method))
    usable = [
        path
        for path, value in known.items()
        if path[-1] not in _NOT_NUMERIC and not (value is None and path[-1] in _MODIFIERS)
    ]
    matches = [p for p in usable if any(name == "_".join(p[at:]) for at in range(len(p)))]
    matches = [(name,)] if (name,) in matches else matches
    if len(matches) != 1:
        choices = ", ".join("_".join(path) for path in matches or usable)
        trouble = "is ambiguous" if matches else "is not a numeric setting of this method"
        raise ValueError(f"{name} {trouble}; choose from {choices}, start, start_0, start_1")
    [path] = matches
    # A kernel is a callable schedule, and is replaced as a whole.
    while is_dataclass(known[path]) and not callable(known[path]):
        path = next(child for child in usable if child[:-1] == path)
    return path


def replaced(owner: Any, path: Path, value: Any) -> Any:
    """A copy with one setting changed, checked as if the user had written it."""
    first, *rest = path
    inner = replaced(getattr(owner, first), tuple(rest), value) if rest else value
    return replace(owner, **{first: inner})


def batched(owner: Any, path: Path, column: Any) -> Any:
    """A copy with an array in place of one setting. The values must have been checked."""
    first, *rest = path
    result = copy.copy(owner)
    vars(result)[first] = batched(getattr(owner, first), tuple(rest), column) if rest else column
    return result


def column(values: Sequence[Any]) -> Any:
    """Floats if all the values are numbers; otherwise formulas and functions as they are."""
    if all(isinstance(value, int | float | np.number) for value in values):
        return np.array(values, dtype=float)
    return np.fromiter(values, dtype=object, count=len(values))
