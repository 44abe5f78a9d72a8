"""Answers against cvxpy and linprog, on random instances."""

import cvxpy as cp
import numpy as np
import pytest
from scipy.optimize import linprog

import splitlab as sl
from splitlab.papers import guo_wang as gw
from splitlab.papers import kaewyong as ks
from splitlab.papers import matsushita as ma
from splitlab.papers import zheng_guo as zg

pytestmark = pytest.mark.parametrize("seed", range(3))


def minimiser(x, objective, constraints=()):
    cp.Problem(cp.Minimize(objective), list(constraints)).solve(solver=cp.CLARABEL)
    return x.value


def all_reach(expected, problem, methods, tol=1e-8, atol=1e-4, x0=None):
    for method in methods:
        run = sl.solve(problem, method, x0, tol=tol, max_iter=20_000)
        assert run.status == "converged", method
        np.testing.assert_allclose(run.x, expected, atol=atol, err_msg=repr(method))


def data(seed, rows=9, columns=5):
    random = np.random.default_rng(seed)
    return random.normal(size=(rows, columns)), random.normal(size=rows), cp.Variable(columns)


def test_lasso(seed):
    A, b, x = data(seed)
    methods = [
        sl.FISTA(),
        gw.relaxed_inertial_forward_backward(mu="1/L", rho=0.9, alpha=0.2),
        ma.alternated_forward_backward(gamma=0.4, delta="1/L"),
    ]
    expected = minimiser(x, cp.sum_squares(A @ x - b) / 2 + cp.norm1(x))
    all_reach(expected, sl.Minimize(sl.LeastSquares(A, b), sl.L1()), methods)
    all_reach(expected, sl.Minimize(None, [sl.LeastSquares(A, b), sl.L1()]), [sl.DouglasRachford()])


def test_three_terms(seed):
    A, b, x = data(seed)
    problem = sl.Minimize(sl.LeastSquares(A, b), [sl.L1(), sl.NegLog()])
    expected = minimiser(x, cp.sum_squares(A @ x - b) / 2 + cp.norm1(x) - cp.sum(cp.log(x)))
    plain = [gw.davis_yin(gamma="1.5/L"), gw.inertial_davis_yin(gamma="1/L", lam=0.9, xi=0.2)]
    all_reach(expected, problem, [*plain, sl.PrimalDual()])
    all_reach(expected, problem, gw.example_1_methods().values(), tol=3e-3, atol=3e-3)


def test_example_2_of_guo_and_wang(seed):
    problem, x = gw.example_2(8, seed), cp.Variable(8)
    A, b = problem.smooth[0].A.source, problem.smooth[0].b
    objective = cp.sum_squares(A @ x - b) / 2 + cp.norm1(x) - cp.sum(cp.log(x))
    expected = minimiser(x, objective, [cp.norm2(x) <= 1])
    all_reach(expected, problem, [sl.ProductSpace()])
    all_reach(expected, problem, [gw.example_2_method()], tol=1e-2, atol=3e-3)


def test_problem_6_7(seed):
    (A, b, x), (L1, r1, _), (L2, r2, _) = data(seed), data(seed + 10, 4), data(seed + 20, 3)
    z, y = np.linspace(-1, 1, 5), cp.Variable(4)
    convolution = cp.norm1(y) + cp.sum_squares(L1 @ x - r1 - y)  # l₁ = ‖·‖², so l₁* = ‖·‖²/4
    objective = cp.sum_squares(A @ x - b) / 2 + convolution + cp.norm2(L2 @ x - r2) - z @ x
    terms = [sl.Term(sl.L1(), L1, r1, sl.Quadratic(np.eye(4) / 2)), sl.Term(sl.L2Norm(), L2, r2)]
    problem = sl.Composite(sl.LeastSquares(A, b), sl.Box(-0.3, 0.3), terms, z)
    methods = [sl.PrimalDual(inertia=sl.Alternated(0.3)), sl.PrimalDual("0.5/L")]
    methods += [sl.PrimalDual(dual_step=0.01)]
    assert all(method.averagedness(problem) < 1 for method in methods)
    all_reach(minimiser(x, objective, [cp.abs(x) <= 0.3]), problem, methods)


def test_problem_7_1_with_random_data(seed):
    Phi, _, _ = data(seed, 2, 8)
    zeta = Phi @ np.full(8, 0.7)
    split = linprog(np.ones(16), A_eq=np.hstack([Phi, -Phi]), b_eq=zeta, bounds=(0, 1)).x
    problem = sl.Composite(None, sl.L1(), [sl.Term(sl.Box(-1, 1)), sl.Term(sl.Point(zeta), Phi)])
    step = 0.95 / (1 + np.linalg.norm(Phi, 2) ** 2) ** 0.5
    methods = [
        ma.primal_dual(tau=step, sigma=step),
        ma.inertial_primal_dual(tau=step, sigma=step, gamma=0.2),
        ma.alternated_primal_dual(tau=step, sigma=step, gamma=0.9),
    ]
    all_reach(split[:8] - split[8:], problem, methods, tol=1e-7)


def test_split_inclusion_with_a_planted_solution(seed):
    (A, b, x), (K, _, _) = data(seed), data(seed + 10, 3)
    expected = minimiser(x, cp.sum_squares(A @ x - b) / 2 + cp.norm1(x))
    around = sl.Ball(K @ expected + 0.1, 0.5)
    problem = sl.SplitInclusion(sl.L1(), around, K, sl.LeastSquares(A, b))
    methods = [
        zg.moudafi(gamma="0.9/L", lam=1 / problem.first.L),
        zg.inertial_moudafi(theta=0.2, lam=1 / problem.first.L),
        zg.projection_contraction(lam1="0.5/L", lam2=1, theta=0.1, rho=0.8),
    ]
    methods.append(zg.superiorized_with_restarts(methods[0], Phi=sl.L1(), a=1, c=0.5, N=2, W=5))
    all_reach(expected, problem, methods, x0=3)


def split_sets(seed):
    A, _, x = data(seed, 2, 4)
    center = A @ np.array([0.5, -0.5, 0.5, 0.5])
    constraints = [cp.abs(x) <= 1, cp.norm2(A @ x - center) <= 0.2]
    return sl.SplitFeasibility(sl.Box(-1, 1), sl.Ball(center, 0.2), A), x, constraints


def test_cq_finds_a_feasible_point(seed):
    problem, x, constraints = split_sets(seed)
    for method in (
        ks.cq(tau="1.5/L"),
        ks.cq_yang(rho="2/n^0.6"),
        ks.cq_lopez(rho=2),
        ks.moudafi_thakur(rho=2),
    ):
        run = sl.solve(problem, method, 3, max_iter=5000)
        x.value = run.x
        assert run.status == "converged"
        assert max(np.max(constraint.violation()) for constraint in constraints) < 1e-7


def test_an_anchor_picks_the_nearest_solution(seed):
    problem, x, constraints = split_sets(seed)
    v, slow = np.array([2.0, 0.0, -1.0, 0.5]), "1/(n+1)^0.9"
    scaled = {"theta": "0.5/n^2", "gamma": "0.9/L", "lam": 1, "varsigma": 1, "alpha": slow}
    mann = {
        "rho": 2,
        "alpha": 0.1,
        "delta": slow,
        "theta": ks.inertia_rule(kappa=3, epsilon="1/n^2"),
    }
    for anchor, method in [
        (v, ks.self_adaptive_inertial_mann(**mann, v=v)),
        (v, zg.scaled_forward_backward(**scaled, f=lambda x: v)),
        (v, zg.zhao_viscosity(tau="0.9/L", lam1=1, lam2=1, alpha=slow, f=lambda x: v)),
        (0, ks.abbas_shrink_before(rho=2, epsilon=slow)),
        (0, ks.abbas_shrink_after(rho=2, epsilon=slow)),
    ]:
        expected = minimiser(x, cp.sum_squares(x - anchor), constraints)
        run = sl.solve(problem, method, 3, tol=0, max_iter=3000)
        np.testing.assert_allclose(run.x, expected, atol=0.05, err_msg=repr(method))


def test_an_infeasible_split_problem_stalls_and_gives_the_gap(seed):
    A, b, x = data(seed, 3, 4)
    problem = sl.SplitFeasibility(sl.Box(-1, 1), sl.Ball(b + 9, 1), A)
    nearest = minimiser(x, cp.norm2(A @ x - b - 9), [cp.abs(x) <= 1])
    gap = np.linalg.norm(A @ nearest - b - 9) - 1
    for method in [
        ks.cq(tau="1/L"),
        ks.cq_yang(rho="1/n"),
        ks.cq_lopez(rho=2),
        ks.abbas_shrink_before(rho=2, epsilon="1/(n+1)"),
        ks.example_3_method(),
        zg.projection_contraction(lam1=1, lam2=1, theta=0.1, rho=0.8),
    ]:
        with pytest.warns(sl.ConvergenceWarning, match="gap"):
            run = sl.solve(problem, method, max_iter=300)
        assert run.status == "stalled"
        assert run.gap == pytest.approx(gap, rel=1e-5)
        assert f"{run.gap:.4g}" in run.message
