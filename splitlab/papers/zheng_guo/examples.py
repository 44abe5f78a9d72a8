"""Examples 4.1 and 4.2. The only solution of each is 0.

The paper leaves out λ, ς, t and a. We take t = 0.5, and by default λ = ς = 0.5 and a = 1.
"""

from __future__ import annotations

import numpy as np

from splitlab.arrays import Array, whole_number
from splitlab.functions.operators import Cocoercive, LinearMonotone
from splitlab.functions.smooth import Quadratic
from splitlab.methods.base import Method
from splitlab.papers.zheng_guo.algorithms import (
    projection_contraction,
    scaled_forward_backward,
    superiorized,
    superiorized_with_restarts,
)
from splitlab.problems.split import SplitInclusion

EXAMPLE_4_1_STARTS = ((37, 68), (-45, -82), (105, -127), (-93, 118))  # (x_0, x_1) in Figure 1


def example_4_1() -> SplitInclusion:
    """B₁ = 3x, C₁ = sin x, B₂ = 2x, C₂ = 3x and A = 1/5 on the real line.

    C₁ carries the paper's constant 1, which is its Lipschitz constant: sin is not monotone.
    """
    B1, B2, C2 = LinearMonotone(3), LinearMonotone(2), LinearMonotone(3)
    return SplitInclusion(B1, B2, [[1 / 5]], Cocoercive(np.sin, 1), C2)


def example_4_1_methods(
    *, lam: float = 0.5, varsigma: float = 0.5, a: float = 1.0
) -> dict[str, Method]:
    """The curves of Figure 1."""
    basic = scaled_forward_backward(
        theta="1/(n^1.2+1)",
        gamma="1/(25*sqrt(n))+0.01",
        lam=lam,
        varsigma=varsigma,
        alpha="1/sqrt(n+1)",
        f=0.3,
        D1="1+0.5/n^2",
        D2="1+0.5/n^2",
    )
    return _four_methods(basic, size=1, a=a, c=0.8, N=10, W=30)


def example_4_2(size: int = 100) -> SplitInclusion:
    """B₁ = 2x, C₁ = max(x, 0), B₂ = 5x, C₂ = 3x and Ax = (0, x₁, x₂/2, …), cut to `size`."""
    size = whole_number(size, "size", at_least=1)
    A = np.eye(size + 1, size, -1) / np.arange(1, size + 1)
    C1 = Cocoercive(lambda x: np.maximum(x, 0), 1)
    return SplitInclusion(LinearMonotone(2), LinearMonotone(5), A, C1, LinearMonotone(3))


def example_4_2_starts(size: int = 100) -> tuple[Array, Array]:
    """x_0 = (1/2, 1/4, …) and x_1 = (1, 2, 3, …), cut to `size` entries."""
    index = np.arange(1.0, whole_number(size, "size", at_least=1) + 1)
    return 0.5**index, index


def example_4_2_methods(
    size: int = 100,
    *,
    f: float = 0.7,
    c: float = 0.9,
    N: int = 2,
    W: int = 50,
    lam: float = 0.5,
    varsigma: float = 0.5,
    a: float = 1.0,
) -> dict[str, Method]:
    """The methods of Figures 2 and 3 and Table 1, which vary f, c, N and W."""
    basic = scaled_forward_backward(
        theta="1/n^2",
        gamma="0.001+1/(L*n^2)",
        lam=lam,
        varsigma=varsigma,
        alpha="1/(2*n+1)",
        f=f,
        D1="1-0.5/n^2",
        D2="1-0.5/n^2",
    )
    return _four_methods(basic, whole_number(size, "size", at_least=1), a, c, N, W)


def _four_methods(
    basic: Method, size: int, a: float, c: float, N: int, W: int
) -> dict[str, Method]:
    Phi = Quadratic(np.eye(size))
    return {
        # The paper takes these settings from another paper; ours are plain valid ones.
        "(1.5)": projection_contraction(lam1="0.5/L", lam2="0.5/L", theta=0.1, rho=0.8),
        "(3.1)": basic,
        "AlgS": superiorized(basic, Phi=Phi, a=a, c=c, N=N),
        "AlgSR": superiorized_with_restarts(basic, Phi=Phi, a=a, c=c, N=N, W=W),
    }
