"""Each cell of a sweep is what `solve` reports, also after other runs have left the batch.

Adaptive steps stay short here. With ρ_n = 3, a change in the last bit of the start already moves
the count of `solve` itself.
"""

from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np
import pytest

import splitlab as sl
from splitlab.papers import guo_wang as gw
from splitlab.papers import kaewyong as ks
from splitlab.papers import matsushita as ma
from splitlab.papers import zheng_guo as zg
from tests.papers.literal import X0, X1, monotone_matrix

random = np.random.default_rng(6)
A, b, point = random.normal(size=(3, 4)), random.normal(size=3), random.uniform(-1, 1, 4)
SETS = sl.SplitFeasibility(sl.Box(-1, 1), sl.Ball(A @ point, 0.1), A)
MINIMIZATION = sl.SplitMinimization(sl.DeadZone(), sl.L2Norm().shifted(A @ point), A)
WITH_S = sl.SplitMinimization(sl.DeadZone(), sl.L2Norm(), A, S=lambda x: x[::-1])
INCLUSION = zg.example_4_2(4)
COMPOSITE = sl.Composite(
    sl.LinearMonotone(monotone_matrix(4, 0)),
    sl.L1(0.2),
    [sl.Term(sl.L1(), A, b, sl.Quadratic(np.eye(3))), sl.Term(sl.Box(-1, 1))],
    point,
)
THREE = sl.Minimize(sl.LeastSquares(A, b), [sl.L1(), sl.NegLog(), sl.Ball(0, 2)])
SCALED = {"theta": 0.1, "gamma": 0.5, "lam": 0.2, "varsigma": 0.2, "alpha": "1/(n+1)", "f": 0.3}
BASIC = zg.scaled_forward_backward(**SCALED)
TARGET = sl.TotalVariation((2, 2))


def steered(method):
    def build(c, steps, restart):
        kernel = sl.Geometric(1, c)
        return replace(method, superiorization=sl.Superiorization(TARGET, kernel, steps, restart))

    return build


KERNELS = {"c": [0.3, 0.7], "steps": [1, 3], "restart": [2, 7]}
CASES = {
    "Zhao": (
        INCLUSION,
        partial(zg.zhao_viscosity, lam2=0.2, F=np.diag([1.0, 2, 1, 2])),
        {
            "tau": [0.5, 90],
            "lam1": [0.2, "1/L"],
            "alpha": [0, "1/(n+1)"],
            "f": [0, 0.9],
            "gamma": [0.5, 1],
        },
    ),
    "(1.5)": (
        INCLUSION,
        lambda inertia, relaxation, **s: zg.projection_contraction(
            lam1=0.5, theta=inertia, rho=relaxation, **s
        ),
        {
            "inertia": [0, 0.2],
            "relaxation": [0.3, 1],
            "lam2": [0.1, 0.3],
            "alpha": [0.5, 1.5],
            "alpha_hat": [0.5, 1.5],
        },
    ),
    "(3.24)": (
        INCLUSION,
        lambda c, inertia: zg.bounded_perturbation(
            replace(BASIC, inertia=inertia), beta=sl.Geometric(1, c)
        ),
        {"c": [0.2, 0.7, 0.85], "inertia": [0, 0.3]},
    ),
    "(3.1)": (
        INCLUSION,
        lambda **s: replace(BASIC, **s),
        {
            "step": [0.1, "0.9/L", 90],
            "first_step": [0.1, 1],
            "second_step": [0.1, "1/L"],
            "first_scaling": [0.5, "1+1/n"],
        },
    ),
    "Abbas (12)": (
        MINIMIZATION,
        ks.abbas_shrink_before,
        {"rho": [1, 2.5], "epsilon": [0, "0.5^n", "1/(n+1)"], "lam": [0.5, 2]},
    ),
    "Algorithm 1": (
        WITH_S,
        lambda theta, **s: ks.self_adaptive_inertial_mann(
            delta="1/(n+1)", v=0, theta=sl.Capped(theta), **s
        ),
        {"rho": [1, 1.8], "alpha": [0.1, 0.6], "theta": [0, 0.5], "lam": [0.5, 2]},
    ),
    "CQ": (SETS, sl.CQ, {"step": [0.01, "1/L", "1.9/L", "5/L"], "inertia": [0, 0.5]}),
    "Yang": (SETS, ks.cq_yang, {"rho": ["1/n", "3/n", 0.1]}),
    "Lopez": (SETS, ks.cq_lopez, {"rho": [0.5, 2, 3.5]}),
    "primal-dual": (
        COMPOSITE,
        lambda step, dual_step, inertia: ma.alternated_primal_dual(
            tau=step, sigma=dual_step, gamma=inertia
        ),
        {"step": [0.1, "0.5/L", 3], "dual_step": [0.1, 0.3], "inertia": [0, 0.6]},
    ),
    "primal-dual, sigma chosen": (COMPOSITE, sl.PrimalDual, {"step": [0.05, 0.2, 0.4]}),
    "primal-dual, tau chosen": (COMPOSITE, sl.PrimalDual, {"dual_step": [0.05, 0.2, 0.4]}),
    "(4.4)": (
        THREE,
        lambda step, inertia: gw.product_space_three_operator(
            gamma=step,
            lam="0.5^n",
            alpha=0.9,
            xi=inertia,
            h=[0.1, np.cos, 0.5],
            D=sl.Scaling([lambda x, n: 1 + 0.5**n]),
        ),
        {"step": ["1/L", "1.9/L"], "inertia": [0, 0.3]},
    ),
    "AlgSR": (INCLUSION, steered(BASIC), KERNELS),
    "superiorized CQ": (SETS, steered(sl.CQ()), KERNELS | {"restart": [3, "r+1"]}),
    "superiorized primal-dual": (COMPOSITE, steered(sl.PrimalDual()), KERNELS),
    "typed kernels": (
        INCLUSION,
        lambda kernel: replace(BASIC, superiorization=sl.Superiorization(sl.L2Norm(), kernel, 2)),
        {"kernel": ["0.5^l", "1/(l+1)^4", sl.Geometric(2, 0.9), sl.Power(1, 1.5)]},
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_sweep_equals_solve(name):
    problem, build, axes = CASES[name]
    cells = [dict(zip(axes, cell, strict=True)) for cell in product(*axes.values())]
    limits = {"x0": X0, "x1": X1, "tol": 1e-5, "max_iter": 300 if problem is COMPOSITE else 160}
    runs = [sl.solve(problem, build(**cell), warn=False, **limits) for cell in cells]
    grid = sl.sweep(problem, build(**cells[0]), progress=False, **limits, **axes)
    assert grid.status.ravel().tolist() == [run.status for run in runs]
    assert grid.iterations.ravel().tolist() == [run.iterations for run in runs]
    assert "converged" in grid.status
    for axis, symbol in enumerate(axes):
        assert np.ptp(grid.iterations, axis=axis).any(), f"{symbol} has no effect here"
