"""Methods that should coincide do so iterate by iterate."""

from dataclasses import replace

import numpy as np
import pytest

import splitlab as sl
from splitlab.papers import guo_wang as gw
from splitlab.papers import kaewyong as ks
from splitlab.papers import matsushita as ma
from splitlab.papers import zheng_guo as zg
from tests.papers.literal import X0, agree, iterates, onto_ball, run, soft

random = np.random.default_rng(5)
A, b = random.normal(size=(3, 4)), random.normal(size=3) + 4
L = np.linalg.norm(A, 2) ** 2
f, l1, ball, Q = sl.LeastSquares(A, b), sl.L1(0.2), sl.Ball(1, 1.5), sl.Box(b - 0.1, b + 0.1)
THREE, LASSO, TWO = sl.Minimize(f, [l1, ball]), sl.Minimize(f, l1), sl.Minimize(None, [l1, ball])
PROX, SPLIT = sl.Minimize(None, f), sl.SplitFeasibility(ball, Q, A)
INCLUSION = sl.SplitInclusion(l1, Q, A, sl.Huber(1), sl.Huber(2))
MINIMIZATION = sl.SplitMinimization(l1, sl.L2Norm().shifted(b), A)
NOTHING = sl.SplitMinimization(sl.Zero(), sl.Zero(), np.eye(4), S=lambda x: -x[::-1])
RITSA = {"gamma": "1/L", "lam": "1/(n+1)", "alpha": 0.8, "xi": 0.2, "h": 0.3}
SCALED = {"theta": 0.2, "gamma": "0.5/L", "lam": 0.4, "varsigma": 0.4, "alpha": "1/(n+1)", "f": 0.3}
BASIC, MOUDAFI = zg.exact_scaled_forward_backward(**SCALED), zg.moudafi(gamma="0.5/L", lam=0.4)
KERNEL = {"Phi": sl.L1(), "a": 1, "c": 0.8, "N": 2}
PLAIN = {"rho": 2, "alpha": 0, "delta": 0, "v": 0, "theta": None}

SAME_PROBLEM = {
    "(3.1) without an anchor is (1.2)": (
        THREE,
        gw.relaxed_inertial_three_operator(**RITSA | {"lam": 0}),
        gw.inertial_davis_yin(gamma="1/L", lam=0.8, xi=0.2),
    ),
    "(3.12) without errors is (3.1)": (
        THREE,
        gw.perturbed_three_operator(**RITSA, e=lambda n: 0, D=1),
        gw.relaxed_inertial_three_operator(**RITSA),
    ),
    "(4.4) with one pair is (3.1)": (
        LASSO,
        gw.product_space_three_operator(**RITSA),
        gw.relaxed_inertial_three_operator(**RITSA),
    ),
    "(1.2) with one prox is (1.4)": (
        LASSO,
        gw.inertial_davis_yin(gamma="1/L", lam=0.8, xi=0.2),
        gw.relaxed_inertial_forward_backward(mu="1/L", rho=0.8, alpha=0.2),
    ),
    "(1.4) without a forward map is (1.3)": (
        PROX,
        gw.relaxed_inertial_forward_backward(mu=0.3, rho=0.8, alpha=0.2),
        gw.relaxed_inertial_proximal_point(lam=0.3, rho=0.8, alpha=0.2),
    ),
    "Davis-Yin without f is Douglas-Rachford": (TWO, sl.DavisYin(0.7), sl.DouglasRachford(0.7)),
    "(15) without B is (16)": (
        PROX,
        ma.alternated_forward_backward(gamma=0.5, delta=0.3),
        ma.alternated_proximal_point(gamma=0.5, delta=0.3),
    ),
    "Algorithm 6.3 without inertia is (29)": (
        THREE,
        ma.alternated_primal_dual(tau="1/L", sigma=0.1, gamma=0),
        ma.primal_dual(tau="1/L", sigma=0.1),
    ),
    "Algorithm 6.3 without terms is (15)": (
        LASSO,
        ma.alternated_primal_dual(tau="1/L", sigma=1, gamma=0.3),
        ma.alternated_forward_backward(gamma=0.3, delta="1/L"),
    ),
    "(3.23) without an anchor is (1.4)": (
        INCLUSION,
        zg.scaled_forward_backward(**SCALED | {"alpha": 0}),
        zg.inertial_moudafi(theta=0.2, lam=0.4, gamma="0.5/L"),
    ),
    "Zhao without viscosity is (1.3)": (
        INCLUSION,
        zg.zhao_viscosity(tau="0.5/L", lam1=0.4, lam2=0.4, alpha=0, f=0.3),
        MOUDAFI,
    ),
    "(1.5) without forward maps is (1.3)": (
        MINIMIZATION,
        zg.projection_contraction(lam1=0.4, lam2=0.4, theta=0, rho=1, gamma="0.5/L"),
        MOUDAFI,
    ),
    "(3.24) is (3.1) with the errors of Theorem 3.6": (
        INCLUSION,
        zg.bounded_perturbation(BASIC, beta="0.8^n", v=1),
        zg.scaled_forward_backward(
            **SCALED, e=lambda n: 1.2 * 0.8**n - 0.2 * (n > 1) * 0.8 ** (n - 1)
        ),
    ),
    "AlgSR before its first restart is AlgS": (
        INCLUSION,
        zg.superiorized_with_restarts(BASIC, W=14, **KERNEL),
        zg.superiorized(BASIC, **KERNEL),
    ),
    "AlgS with v = 0 ends, and is (3.23)": (
        INCLUSION,
        zg.superiorized(BASIC, v=np.zeros_like, **KERNEL),
        BASIC,
    ),
    "AlgS with an uphill v ends, and is (3.23)": (
        INCLUSION,
        zg.superiorized(BASIC, v=lambda x: x, **KERNEL | {"Phi": sl.L2Norm()}),
        BASIC,
    ),
    "Moudafi on sets is CQ": (SPLIT, MOUDAFI, ks.cq(tau="0.5/L")),
    "(12) without shrinking is (11)": (
        MINIMIZATION,
        ks.abbas_shrink_before(rho=2, epsilon=0),
        ks.moudafi_thakur(rho=2),
    ),
    "Remark 1(a), which needs the step h + l": (
        MINIMIZATION,
        ks.self_adaptive_inertial_mann(**PLAIN, numerator="h+l"),
        ks.moudafi_thakur(rho=2),
    ),
}
PAIRS = {name: ((p, one), (p, other)) for name, (p, one, other) in SAME_PROBLEM.items()} | {
    "Algorithm 1 with f = g = 0 is Mann": (
        (NOTHING, ks.self_adaptive_inertial_mann(**PLAIN | {"alpha": 0.3})),
        (sl.FixedPoint(NOTHING.S), ks.mann(t=0.7)),
    ),
    "CQ onto a point is projected gradient descent": (
        (sl.SplitFeasibility(ball, sl.Point(b), A), ks.cq(tau="1/L")),
        (sl.Minimize(f, ball), sl.ForwardBackward("1/L")),
    ),
    "Algorithm 3.1 with a resolvent is (16)": (
        (sl.FixedPoint(lambda x: f.prox(x, 0.3)), ma.alternated_fixed_point(gamma=0.5)),
        (PROX, ma.alternated_proximal_point(gamma=0.5, delta=0.3)),
    ),
}


@pytest.mark.parametrize("name", PAIRS)
def test_coincide(name):
    one, other = (run(*case).iterates for case in PAIRS[name])
    assert np.abs(one[4] - one[3]).max() > 1e-3
    np.testing.assert_allclose(one, other, atol=1e-10)


def test_douglas_rachford_is_the_mean_of_two_reflections():
    def step(n, z, _):
        reflected = 2 * onto_ball(z, 1, 1.5) - z
        return (z + 2 * soft(reflected, 0.2 * 0.7) - reflected) / 2

    agree(TWO, sl.DouglasRachford(0.7), step)


def test_fista_is_beck_and_teboulles():
    y, t = X0, 1.0

    def step(k, before, _):
        nonlocal y, t
        x, t_next = soft(y - A.T @ (A @ y - b) / L, 0.2 / L), (1 + (1 + 4 * t * t) ** 0.5) / 2
        y, t = x + (t - 1) / t_next * (x - before), t_next
        return x

    agree(LASSO, sl.FISTA(), step, X0, X0)


def test_primal_dual_with_unit_steps_is_douglas_rachford():
    states = run(TWO, sl.PrimalDual(1, 1), X0, X0).iterates[1:]
    expected = run(sl.Minimize(None, [ball, l1]), sl.DouglasRachford(1), X0, X0).iterates[1:]
    np.testing.assert_allclose(states[:, :4] - states[:, 4:], expected, atol=1e-12)


def test_alternating_projections():
    problem = sl.Feasibility([ball, sl.Box(-1, 0.3)])
    agree(
        problem, sl.AlternatingProjections(), lambda n, x, _: np.clip(onto_ball(x, 1, 1.5), -1, 0.3)
    )


def test_superiorization_lowers_total_variation_and_keeps_the_equations():
    truth = np.kron([[0.0, 1.0], [1.0, 0.0]], np.ones((4, 4))).ravel()
    rays = np.random.default_rng(0).normal(size=(36, 64))
    tv, problem = sl.TotalVariation((8, 8)), sl.Minimize(sl.LeastSquares(rays, rays @ truth))
    method = sl.ForwardBackward("1.9/L")
    superior = replace(method, superiorization=sl.Superiorization(tv, sl.Geometric(0.3, 0.98)))
    plain, steered = (sl.solve(problem, m, tol=1e-5, max_iter=3000) for m in (method, superior))
    assert plain.status == steered.status == "converged"
    assert tv(steered.x) < 0.6 * tv(plain.x)


@pytest.mark.parametrize("method", [sl.ProductSpace(), sl.PrimalDual()], ids=repr)
def test_superiorization_moves_only_the_point_of_a_stacked_state(method):
    steered = replace(
        method, superiorization=sl.Superiorization(sl.L2Norm(), sl.Geometric(0.5, 0.8))
    )
    stacked = isinstance(method, sl.ProductSpace)

    def step(n, state, _):
        x = state.reshape(2, 4).mean(axis=0) if stacked else state[:4]
        move = -0.5 * 0.8 ** (n - 1) * x / np.linalg.norm(x)
        moved = state + np.concatenate([move, stacked * move])
        return run(THREE, method, moved, moved, 1).last_iterate

    start = np.arange(8.0)
    np.testing.assert_allclose(
        run(THREE, steered, start, start).iterates, iterates(step, start, start), atol=1e-10
    )
