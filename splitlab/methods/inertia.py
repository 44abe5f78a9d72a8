"""Rules for θ_n in w = x_n + θ_n (x_n − x_{n−1})."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from splitlab.arrays import Array, Scalars, norm, ratio, real_number
from splitlab.methods.operator import Operator
from splitlab.schedules import Power, Schedule, check_schedule

Theta: TypeAlias = Callable[[int, Array], Scalars]  # from n and x_n − x_{n−1}


class InertiaRule:
    def _bind(self, operator: Operator) -> Theta:
        raise NotImplementedError


def check_inertia(inertia: object, name: str) -> None:
    if not isinstance(inertia, InertiaRule):
        check_schedule(inertia, name)


def bind_inertia(inertia: Any, operator: Operator) -> Theta:
    """A bare number, formula or function acts at every step."""
    if isinstance(inertia, InertiaRule):
        return inertia._bind(operator)
    theta = operator.schedule(inertia, "inertia")
    return lambda n, momentum: theta(n)


@dataclass(frozen=True)
class Alternated(InertiaRule):
    """θ_n at odd n, and no inertia at even n."""

    theta: Schedule | InertiaRule

    def __post_init__(self) -> None:
        check_inertia(self.theta, "inertia theta")

    def _bind(self, operator: Operator) -> Theta:
        theta = bind_inertia(self.theta, operator)
        return lambda n, momentum: theta(n, momentum) if n % 2 else 0.0


@dataclass(frozen=True)
class Nesterov(InertiaRule):
    """FISTA's θ_n = (t_{n−1} − 1)/t_n, with t_1 = 1 and t_{n+1} = (1 + √(1 + 4t_n²))/2.

    With `kappa`, θ_n = (n − 1)/(n + kappa − 1) instead.
    """

    kappa: float | None = None

    def __post_init__(self) -> None:
        if self.kappa is not None:
            real_number(self.kappa, "kappa", above=0)

    def _bind(self, operator: Operator) -> Theta:
        if (kappa := self.kappa) is not None:
            return lambda n, momentum: (n - 1) / (n + kappa - 1)
        reached, before, t = 1, 1.0, 1.0

        def theta(n: int, momentum: Array) -> float:
            nonlocal reached, before, t
            while reached < n:
                reached, before, t = reached + 1, t, (1 + math.sqrt(1 + 4 * t * t)) / 2
            return (before - 1) / t

        return theta


@dataclass(frozen=True)
class Capped(InertiaRule):
    """θ_n = min(theta, ε_n / ‖x_n − x_{n−1}‖^power), so that the push is never longer than ε_n.

    `theta=None` leaves only the second term. Only `power=1` bounds the push.
    """

    theta: Schedule | InertiaRule | None = 0.5
    epsilon: Schedule = Power(1.0, 2.0)  # noqa: RUF009 (immutable)
    power: float = 1.0

    def __post_init__(self) -> None:
        if self.theta is not None:
            check_inertia(self.theta, "inertia theta")
        check_schedule(self.epsilon, "epsilon")
        real_number(self.power, "power", above=0)

    def _bind(self, operator: Operator) -> Theta:
        epsilon = operator.schedule(self.epsilon, "epsilon")

        def cap(n: int, momentum: Array, at_rest: float = 0.0) -> Scalars:
            return ratio(epsilon(n), norm(momentum) ** self.power, at_rest)

        if self.theta is None:
            return cap
        theta = bind_inertia(self.theta, operator)
        return lambda n, momentum: np.minimum(theta(n, momentum), cap(n, momentum, math.inf))
