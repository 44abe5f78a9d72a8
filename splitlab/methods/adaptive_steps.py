"""Steps for split problems that are computed from the iterate, without knowing ‖A‖.

With r = (I − prox_g)Ax: h = ½‖r‖² has gradient Aᵀr. Likewise l = ½‖(I − prox_f)x‖².
A step is 0 wherever its denominator is.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

from splitlab.arrays import Array, Scalars, dot, norm, ratio
from splitlab.methods.operator import Operator
from splitlab.schedules import Power, Schedule, check_schedule

# From n, r, ∇h and a way to get ∇l, which most rules do not need.
StepSize: TypeAlias = Callable[[int, Array, Array, Callable[[], Array]], Scalars]


@dataclass(frozen=True)
class AdaptiveStep:
    rho: Schedule = 2.0

    def __post_init__(self) -> None:
        check_schedule(self.rho, "rho", positive=True)

    def _size(self, r: Array, grad_h: Array, grad_l: Callable[[], Array]) -> Scalars:
        raise NotImplementedError


@dataclass(frozen=True)
class Yang(AdaptiveStep):
    """τ_n = ρ_n / ‖∇h‖, with Σρ_n = ∞ and Σρ_n² < ∞. ρ_n defaults to 1/(n+1)."""

    rho: Schedule = Power(1.0, 1.0)  # noqa: RUF009 (immutable)

    def _size(self, r: Array, grad_h: Array, grad_l: Callable[[], Array]) -> Scalars:
        return ratio(1.0, norm(grad_h))


@dataclass(frozen=True)
class Lopez(AdaptiveStep):
    """τ_n = ρ_n·h / ‖∇h‖², with 0 < ρ_n < 4."""

    def _size(self, r: Array, grad_h: Array, grad_l: Callable[[], Array]) -> Scalars:
        return ratio(dot(r, r) / 2, dot(grad_h, grad_h))


@dataclass(frozen=True)
class SelfAdaptive(AdaptiveStep):
    """τ_n = ρ_n (h + l) / (‖∇h‖² + ‖∇l‖²), with 0 < ρ_n < 4.

    `numerator="h"` drops l from the top. The step then vanishes once Ax minimises g, and f is
    ignored unless it is a set. l uses the prox of λf, since that of λτ_n f would be circular.
    """

    numerator: Literal["h+l", "h"] = "h+l"

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.numerator not in ("h+l", "h"):
            raise ValueError(f'numerator must be "h+l" or "h", not {self.numerator!r}')

    def _size(self, r: Array, grad_h: Array, grad_l: Callable[[], Array]) -> Scalars:
        twice_l = dot(gap := grad_l(), gap)
        top = dot(r, r) + (twice_l if self.numerator == "h+l" else 0)
        return ratio(top / 2, dot(grad_h, grad_h) + twice_l)


def check_split_step(step: object) -> None:
    if step is not None and not isinstance(step, AdaptiveStep):
        check_schedule(step, "step", positive=True)


def bind_split_step(step: Any, operator: Operator) -> StepSize:
    """A rule or a plain schedule. The sizes that a rule picks go into the run's records."""
    if not isinstance(step, AdaptiveStep):
        operator.step = fixed = operator.schedule(step, "step")
        return lambda n, r, grad_h, grad_l: fixed(n)
    rho = operator.schedule(step.rho, "rho")

    def adaptive(n: int, r: Array, grad_h: Array, grad_l: Callable[[], Array]) -> Scalars:
        operator.note("step", tau := rho(n) * step._size(r, grad_h, grad_l))
        return tau

    return adaptive
