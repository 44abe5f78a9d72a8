import numpy as np
import pytest
from numpy.linalg import norm

import splitlab as sl
from splitlab.papers import kaewyong as paper
from tests.papers.literal import agree, iterates, onto_ball, run, soft, transcribed

A = np.random.default_rng(4).normal(size=(3, 4))
CENTER = np.array([3.0, -2.0, 1.0])
SHIFT = np.array([1.0, -1.0, 2.0, 0.5])
FEASIBILITY = sl.SplitFeasibility(sl.Box(-1, 1), sl.Ball(CENTER, 0.5), A)
f, g = sl.L1(0.3).shifted(SHIFT), sl.L2Norm().shifted(CENTER)
MINIMIZATION = sl.SplitMinimization(f, g, A)
RHO = ("1+1/n", 1)


def S(x):
    return onto_ball(x[[1, 0, 3, 2]], 0, 2)


def prox_f(x, t):
    return SHIFT + soft(x - SHIFT, 0.3 * t)


def prox_g(y, t):
    return y - onto_ball(y - CENTER, 0, t)


@pytest.mark.parametrize(
    ("algorithm", "symbols", "tau"),
    [
        (paper.cq, {"tau": ("(1+0.5/n)/L", "1/L")}, lambda n, r: (1 + 0.5 / n) / norm(A, 2) ** 2),
        (paper.cq_yang, {"rho": ("1/n", 1)}, lambda n, r: 1 / n / norm(A.T @ r)),
        (paper.cq_lopez, {"rho": RHO}, lambda n, r: (1 + 1 / n) * (r @ r / 2) / norm(A.T @ r) ** 2),
    ],
)
def test_cq(algorithm, symbols, tau):
    def step(n, x, _):
        r = A @ x - onto_ball(A @ x, CENTER, 0.5)
        return np.clip(x - tau(n, r) * A.T @ r, -1, 1)

    transcribed(FEASIBILITY, algorithm, step, **symbols)
    assert (np.abs(iterates(step)[2:]) == 1).any()


def descent(n, x, with_l=True):
    """τ_n and ∇h(x), for ρ_n = 1 + 1/n and λ = 0.7."""
    r, grad_l = A @ x - prox_g(A @ x, 0.7), x - prox_f(x, 0.7)
    top = r @ r / 2 + with_l * (grad_l @ grad_l) / 2
    return (1 + 1 / n) * top / (norm(A.T @ r) ** 2 + norm(grad_l) ** 2), A.T @ r


def test_11():
    def step(n, x, _):
        tau, grad_h = descent(n, x)
        return prox_f(x - tau * grad_h, 0.7 * tau)

    transcribed(MINIMIZATION, paper.moudafi_thakur, step, rho=RHO, lam=(0.7, 1))


ABBAS = {"rho": RHO, "lam": (0.7, 1), "epsilon": ("1/(n+2)", 0)}


def test_12():
    def step(n, x, _):
        tau, grad_h = descent(n, x)
        return prox_f((1 - 1 / (n + 2)) * x - tau * grad_h, 0.7 * tau)

    transcribed(MINIMIZATION, paper.abbas_shrink_before, step, **ABBAS)


def test_13():
    def step(n, x, _):
        tau, grad_h = descent(n, x)
        return (1 - 1 / (n + 2)) * prox_f(x - tau * grad_h, 0.7 * tau)

    transcribed(MINIMIZATION, paper.abbas_shrink_after, step, **ABBAS)


def test_14():
    def step(n, x, _):
        return (1 - 1 / (n + 1) ** 0.5) * x + S(x) / (n + 1) ** 0.5

    transcribed(sl.FixedPoint(S), paper.mann, step, t=("1/sqrt(n+1)", 0.5))


def test_15():
    def step(n, z, before):
        w = z + n / (n + 3) * (z - before)
        return w - (0.05 + 0.05 / n) * A.T @ (A @ w - CENTER)

    symbols = {"tau": ("0.05+0.05/n", 0.05), "theta": ("n/(n+3)", 0)}
    transcribed(sl.Minimize(sl.LeastSquares(A, CENTER)), paper.modified_heavy_ball, step, **symbols)


@pytest.mark.parametrize(("numerator", "other"), [("h", "h+l"), ("h+l", "h")])
def test_algorithm_1_with_62(numerator, other):
    capped = set()

    def step(n, x, before):
        options = (n - 1) / (n + 3 - 1), 2 / n**2 / norm(x - before)
        capped.add(options[1] < options[0])
        u = x + min(options) * (x - before)
        tau, grad_h = descent(n, u, numerator == "h+l")
        y, alpha, delta = prox_f(u - tau * grad_h, 0.7 * tau), 0.3 + 0.2 / n, 1 / (n + 1)
        return alpha * x + (1 - alpha) * S(delta * -SHIFT + (1 - delta) * y)

    symbols = {"rho": RHO, "lam": (0.7, 1), "alpha": ("0.3+0.2/n", 0), "delta": ("1/(n+1)", 0)}
    symbols |= {"v": (-SHIFT, 0), "numerator": (numerator, other)}
    symbols["theta"] = (paper.inertia_rule(kappa=3, epsilon="2/n^2"), None)
    problem = sl.SplitMinimization(f, g, A, S)
    transcribed(problem, paper.self_adaptive_inertial_mann, step, **symbols)
    assert capped == {False, True}


@pytest.mark.parametrize("example", [1, 2, 3])
def test_the_examples_have_the_printed_settings(example):
    def prox(x, t):
        dead_zone = np.where(abs(x) < 1, x, np.sign(x) * np.maximum(abs(x) - t, 1))
        return onto_ball(x) if example == 1 else dead_zone

    def step(n, x, before):
        u = x + min(0.5, 1 / ((n + 1) * norm(x - before) ** min(example, 2))) * (x - before)
        r, grad_l = u - onto_ball(u) if example == 1 else onto_ball(u), u - prox(u, 1)
        tau = 2 * (r @ r / 2) / (r @ r + grad_l @ grad_l)
        y = prox(u - tau * r, tau)
        alpha, delta, v = (0, 0, 0) if example == 2 else (1 / 4000, 1 / (n + 1), 0.0025)
        return alpha * x + (1 - alpha) * (delta * (5 if example == 1 else v) + (1 - delta) * y)

    problem, method = {
        1: (paper.example_1(10), paper.example_1_methods(5)["with inertia"]),
        2: (paper.example_2(10), paper.example_2_methods()["Algorithm 1"]),
        3: (paper.example_3(), paper.example_3_method()),
    }[example]
    agree(problem, method, step, *np.random.default_rng(0).uniform(-9, 9, (2, 10)), steps=6)


@pytest.mark.parametrize("stop", [None, sl.SmallStep(1e-3)])
def test_the_printed_step_ignores_f_and_does_not_claim_convergence(stop):
    printed, repaired = paper.vanishing_step_methods().values()
    with pytest.warns(sl.ConvergenceWarning):
        wrong = sl.solve(paper.vanishing_step(), printed, 3, tol=1e-2, stop=stop)
    assert wrong.status != "converged"
    assert wrong.x[0] > 4.5
    assert "h+l" in wrong.message or stop
    right = sl.solve(paper.vanishing_step(), repaired, 3, tol=1e-2)
    assert right.status == "converged"
    assert abs(right.x[0]) <= 1e-2


@pytest.mark.parametrize(
    "step", [sl.Yang(), sl.Lopez(), sl.SelfAdaptive(), sl.SelfAdaptive(2, "h")]
)
def test_an_adaptive_step_rests_at_a_solution(step):
    result = run(paper.example_1(4), sl.CQ(step), 0.1, 0.1)
    assert (result.iterates == 0.1).all()
    assert not result.records["step"].any()
