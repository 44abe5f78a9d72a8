"""One step of any method: the base operator inside its modifiers."""

from __future__ import annotations

from typing import TypeAlias

from splitlab.arrays import Array
from splitlab.methods.base import Method
from splitlab.methods.inertia import bind_inertia
from splitlab.methods.superiorization import Counters
from splitlab.problems.base import Problem

# x_n, the point that inertia looks back to, and superiorization's place in its kernel
State: TypeAlias = tuple[Array, Array, Counters | None]


class Recurrence:
    """A method bound to a problem. An absent modifier costs nothing."""

    def __init__(self, problem: Problem, method: Method, size: int | None) -> None:
        self.method = method
        self.operator = T = method._bind(problem, size)
        plain = isinstance(method.relaxation, int | float) and method.relaxation == 1
        self.relaxation = None if plain else T.schedule(method.relaxation, "relaxation")
        self.inertia = None if method.inertia is None else bind_inertia(method.inertia, T)
        self.perturbation = method.perturbation._bind(T) if method.perturbation else None
        self.anchor = method.anchor._bind(T) if method.anchor else None
        self.superiorize = method.superiorization._bind(T) if method.superiorization else None

    def advance(self, state: State, n: int) -> State:
        x, previous, counters = state
        if self.superiorize:
            x, counters = self.superiorize(x, counters)
        w = x
        if self.inertia:
            momentum = x - previous
            theta = self.inertia(n, momentum)
            self.operator.note("inertia", theta)
            w = x + theta * momentum
        if self.perturbation:
            w = w + self.perturbation(n, w)
        y = self.operator.apply(w, n)
        if self.relaxation:
            y = w + self.relaxation(n) * (y - w)
        if self.anchor:
            weight, h = self.anchor
            y = y + weight(n) * (h(w) - y)
        return self.operator.finish(x, y, n), x, counters
