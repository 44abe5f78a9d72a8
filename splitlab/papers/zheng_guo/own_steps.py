"""The paper's three recurrences that the shared modifiers do not express."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from splitlab.arrays import Array, common_size, dot, ratio, real_array, real_number, user_map
from splitlab.functions.operators import point_map
from splitlab.methods.base import Method
from splitlab.methods.forward_backward import GradientOperator
from splitlab.methods.operator import Operator
from splitlab.methods.perturbations import Perturbation
from splitlab.methods.split_forward_backward import SplitForwardBackward, SplitOperator
from splitlab.methods.superiorization import Counters, Superiorization
from splitlab.papers.symbols import Contraction, Step, positive, with_settings
from splitlab.problems.split import SplitInclusion
from splitlab.schedules import Schedule, check_schedule


class _OwnOperator(SplitOperator):
    """Borrows U, T and the pull-back through A from Moudafi's operator."""

    def __init__(self, problem: SplitInclusion, size: int, step: Step, method: _OwnMethod) -> None:
        steps = {"step": step, "first_step": method.lam1, "second_step": method.lam2}
        super().__init__(problem, size, with_settings(SplitForwardBackward(), **steps))

    def averagedness(self, n: int) -> float:
        return float("inf")


@dataclass(frozen=True, kw_only=True, repr=False)
class _OwnMethod(Method):
    lam1: Schedule
    lam2: Schedule

    def __post_init__(self) -> None:
        super().__post_init__()
        positive(lam1=self.lam1, lam2=self.lam2)

    @classmethod
    def _misfit(cls, problem: Any) -> str | None:
        return SplitForwardBackward._misfit(problem)


class _Zhao(_OwnOperator):
    advice = "The viscosity term leaves an error of about alpha: raise max_iter or tol."

    def __init__(self, problem: SplitInclusion, size: int, method: Zhao) -> None:
        super().__init__(problem, size, method.tau, method)
        self.alpha, self.gamma = self.schedule(method.alpha, "alpha"), method.gamma
        f, F = method.f, method.F
        self.f = user_map(f, "f") if callable(f) else lambda x: f * x
        self.F: Callable[[Array], Array] = lambda y: F * y
        if isinstance(F, tuple):
            common_size({"F": len(F), "a row of A": size})
            self.F = point_map(F, "F")[0]

    def apply(self, w: Array, n: int) -> Array:
        y = self.pulled_back(w, n)
        return self.U.apply(y + self.alpha(n) * (self.gamma * self.f(w) - self.F(y)), n)


@dataclass(frozen=True, kw_only=True, repr=False)
class Zhao(_OwnMethod):
    """A viscosity term inside U, where no anchor reaches."""

    tau: Step
    alpha: Schedule
    f: Contraction
    gamma: float
    F: Any

    def __post_init__(self) -> None:
        super().__post_init__()
        positive(tau=self.tau)
        check_schedule(self.alpha, "alpha")
        real_number(self.gamma, "gamma", at_least=0)
        if not callable(self.f):
            real_number(self.f, "f")
        F = real_array(self.F, "F")
        square = np.atleast_2d(F)
        if F.ndim not in (0, 2) or square.shape[0] != square.shape[1] or not F.size:
            raise ValueError(f"F must be a number or a square matrix, not of shape {F.shape}")
        if np.linalg.eigvalsh(square + square.T)[0] <= 0:
            raise ValueError("F must be strongly positive: F + Fᵀ has an eigenvalue ≤ 0")
        object.__setattr__(self, "F", tuple(map(tuple, F.tolist())) if F.ndim else float(F))

    def _operator(self, problem: SplitInclusion, size: int) -> Operator:
        return _Zhao(problem, size, self)


class _Contraction(Operator):
    """Corrects a forward–backward step, so that its forward map need not be cocoercive."""

    def __init__(self, forward_backward: Operator, alpha: float) -> None:
        assert isinstance(forward_backward, GradientOperator)
        super().__init__(forward_backward.problem, forward_backward.size)
        self.inner, self.alpha = forward_backward, alpha

    def apply(self, w: Array, n: int) -> Array:
        lam, C = self.inner.step(n), self.inner.grad
        at_w = C(w, n)
        u = self.inner.prox1(w - lam * at_w, lam)
        r = w - u - lam * (at_w - C(u, n))
        result: Array = w - self.alpha * ratio(dot(w - u, r), dot(r, r)) * r
        return result


@dataclass(frozen=True, kw_only=True, repr=False)
class ProjectionContraction(_OwnMethod):
    """Moudafi's operator with a corrected step in place of each of U and T."""

    gamma: Step
    alpha: float
    alpha_hat: float

    def __post_init__(self) -> None:
        super().__post_init__()
        positive(gamma=self.gamma)
        real_number(self.alpha, "alpha", above=0)
        real_number(self.alpha_hat, "alpha_hat", above=0)

    def _operator(self, problem: SplitInclusion, size: int) -> Operator:
        operator = _OwnOperator(problem, size, self.gamma, self)
        operator.U = _Contraction(operator.U, self.alpha)
        operator.T = _Contraction(operator.T, self.alpha_hat)
        return operator


@dataclass(frozen=True)
class BoundedPerturbation(Superiorization):
    """x_n + kernel(n)·direction(n), with no test. It takes superiorization's place in the step."""

    def __post_init__(self) -> None:
        checked = Perturbation(self.kernel, self.direction)  # type: ignore[arg-type]
        object.__setattr__(self, "direction", checked.direction)

    def _bind(self, operator: Operator) -> Callable[[Array, Any], tuple[Array, Counters]]:
        beta = operator.schedule(self.kernel, "beta")
        v = Perturbation(1.0, self.direction)._bind(operator)  # type: ignore[arg-type]

        def move(x: Array, counters: Counters | None) -> tuple[Array, Counters]:
            n = 1 if counters is None else int(np.max(counters.used)) + 1
            operator.note("perturbation_steps", [beta(n)])
            zero = np.zeros(x.shape[1:])
            return x + beta(n) * v(n, x), Counters(zero + n, zero, zero)

        return move
