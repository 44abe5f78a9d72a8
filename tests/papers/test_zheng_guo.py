from dataclasses import replace
from functools import partial

import numpy as np
import pytest

import splitlab as sl
from splitlab.papers import zheng_guo as paper
from tests.papers.literal import (
    X0,
    X1,
    I,
    agree,
    monotone_matrix,
    resolvent,
    run,
    transcribed,
)

A = np.random.default_rng(3).normal(size=(3, 4)) / 2
B1, K1, B2, K2 = (monotone_matrix(size, seed) for seed, size in enumerate((4, 4, 3, 3)))


def C1(x):
    return K1 @ x + np.tanh(x) - 1


def C2(y):
    return K2 @ y + np.tanh(y) + 2


PROBLEM = sl.SplitInclusion(
    sl.LinearMonotone(B1), sl.LinearMonotone(B2), A, sl.Cocoercive(C1, 0.3), sl.Cocoercive(C2, 0.3)
)


def U(x, lam):
    return resolvent(B1, x - lam * C1(x), lam)


def T(y, lam):
    return resolvent(B2, y - lam * C2(y), lam)


def f(x):
    return 0.4 * np.cos(x)


def D(x, n):
    return np.eye(len(x)) + np.outer(np.sin(x), np.cos(x)) / n**2


def test_1_3():
    def step(n, x, _):
        return U(x + 0.25 * A.T @ (T(A @ x, 0.3) - A @ x), 0.3)

    transcribed(PROBLEM, paper.moudafi, step, gamma=(0.25, 0.1), lam=(0.3, 0.1))


@pytest.mark.parametrize("F", [K1 + K1.T, 1.5], ids=["matrix", "number"])
def test_zhao(F):
    def step(n, x, _):
        y, alpha = x + 0.25 * A.T @ (T(A @ x, 0.2) - A @ x), 1 / (n + 3)
        return U(0.7 * alpha * f(x) + (I - alpha * np.dot(F, I)) @ y, 0.3)

    symbols = {"tau": (0.25, 0.1), "lam1": (0.3, 0.2), "lam2": (0.2, 0.3), "alpha": ("1/(n+3)", 0)}
    transcribed(
        PROBLEM, paper.zhao_viscosity, step, f=(f, 0.4), gamma=(0.7, 1), F=(F, 1), **symbols
    )


def test_1_4():
    def step(n, x, before):
        w = x + 0.3 * n / (n + 1) * (x - before)
        r = T(A @ w, 0.3) - A @ w
        gamma = 0.5 * (r @ r) / np.linalg.norm(A.T @ r) ** 2
        return U(w + gamma * A.T @ r, 0.3)

    transcribed(PROBLEM, paper.inertial_moudafi, step, theta=("0.3*n/(n+1)", 0), lam=(0.3, 0.1))


@pytest.mark.parametrize("adaptive", [False, True])
def test_1_5(adaptive):
    def step(n, x, before):
        w = x + 0.2 * (x - before)
        y = T(A @ w, 0.2)
        v = A @ w - y - 0.2 * (C2(A @ w) - C2(y))
        t = A @ w - 1.4 * ((A @ w - y) @ v / (v @ v)) * v
        bound = (np.linalg.norm(t - A @ w) / np.linalg.norm(A.T @ (t - A @ w))) ** 2
        b = w + (bound / 2 if adaptive else 0.2 + 0.1 / n) * A.T @ (t - A @ w)
        u = U(b, 0.15)
        r = b - u - 0.15 * (C1(b) - C1(u))
        rho = 0.6 + 0.3 / n
        return (1 - rho) * w + rho * (b - 0.8 * ((b - u) @ r / (r @ r)) * r)

    symbols = {"lam1": (0.15, 0.2), "lam2": (0.2, 0.15), "theta": (0.2, 0), "rho": ("0.6+0.3/n", 1)}
    symbols |= {"alpha": (0.8, 1), "alpha_hat": (1.4, 1)}
    symbols |= {} if adaptive else {"gamma": ("0.2+0.1/n", 0.2)}
    transcribed(PROBLEM, paper.projection_contraction, step, **symbols)


def test_1_5_needs_no_cocoercivity_and_rests_at_a_solution():
    turn = sl.Cocoercive(lambda x: np.array([x[1], -x[0]]), 1)
    problem = sl.SplitInclusion(sl.Zero(), sl.Zero(), np.eye(2), turn)
    method = paper.projection_contraction(lam1=0.5, lam2=0.5, theta=0.1, rho=0.8)
    assert sl.solve(problem, method, [1, 2]).status == "converged"
    assert (
        sl.solve(problem, paper.moudafi(gamma=0.5, lam=0.5), [1, 2], warn=False).status
        == "diverged"
    )
    assert not run(problem, method, 0, 0).iterates.any()


SYMBOLS = {
    "theta": ("0.6/n", 0),
    "gamma": ("0.2+0.1/n", 0.2),
    "lam": (0.15, 0.1),
    "varsigma": (0.1, 0.15),
    "alpha": ("1/(n+2)", 0),
    "f": (f, 0.4),
    "D1": (sl.Scaling(D), None),
    "D2": (sl.Scaling(lambda y, n: D(y, n).T), None),
}
BASIC = paper.exact_scaled_forward_backward(**{name: pair[0] for name, pair in SYMBOLS.items()})


def from_y(n, y):
    """The last two lines of (3.1), (3.23) and (3.24)."""
    inner = resolvent(B2, A @ y - 0.1 * D(A @ y, n).T @ C2(A @ y), 0.1)
    z = y + (0.2 + 0.1 / n) * A.T @ (inner - A @ y)
    return f(y) / (n + 2) + (1 - 1 / (n + 2)) * resolvent(B1, z - 0.15 * D(z, n) @ C1(z), 0.15)


def v(n):
    return np.sin(n + np.arange(4))


def test_3_1():
    def step(n, x, before):
        return from_y(n, x + 0.6 / n * (x - before) + 0.8**n * v(n))

    e = (sl.Perturbation("0.8^n", v), None)
    transcribed(PROBLEM, paper.scaled_forward_backward, step, e=e, **SYMBOLS)


def test_3_23():
    def step(n, x, before):
        return from_y(n, x + 0.6 / n * (x - before))

    transcribed(PROBLEM, paper.exact_scaled_forward_backward, step, **SYMBOLS)


def test_3_24():
    w = {0: X0}

    def step(n, x, _):
        w[n] = x + 0.8**n * v(n)
        return from_y(n, w[n] + 0.6 / n * (w[n] - w[n - 1]))

    algorithm = partial(paper.bounded_perturbation, BASIC)
    transcribed(PROBLEM, algorithm, step, beta=("0.8^n", 0), v=(v, [1, 0, 0, 0]))


CENTER = np.array([0.3, -0.2, 0.1, 0.4])
PHI = sl.LeastSquares(I, CENTER)


def pseudocode(kernel, N, W=lambda r: None, direction=None):
    """AlgSR line by line, which is AlgS if W is never reached. It also lists what it did."""
    l, w, r, z, log = -1, 0, 0, X0, {"steps": [], "target": [], "refused": 0}

    def Phi(x):
        return (x - CENTER) @ (x - CENTER) / 2

    def step(n, x, _):
        nonlocal l, w, r, z
        for _ in range(N):
            v = direction(x) if direction else (CENTER - x) / np.linalg.norm(CENTER - x)
            l += 1
            while Phi(x + kernel(l) * v) >= Phi(x):
                l, log["refused"] = l + 1, log["refused"] + 1
            x = x + kernel(l) * v
            log["steps"].append(kernel(l))
        w += 1
        if w == W(r):
            r, l, w = r + 1, r + 1, 0
        y, z = x + 0.6 / n * (x - z), x
        log["target"].append(Phi(x))
        return from_y(n, y)

    return step, log


def downhill(x):
    return np.sign(CENTER - x) / 3


SUPERIOR = {"Phi": (PHI, sl.L1()), "a": (3, 1), "c": (0.9, 0.5), "N": (3, 1)}


@pytest.mark.parametrize("direction", [None, downhill])
def test_algs(direction):
    step, log = pseudocode(lambda l: 3 * 0.9**l, 3, direction=direction)
    transcribed(PROBLEM, partial(paper.superiorized, BASIC, v=direction), step, **SUPERIOR)
    assert log["refused"] > 0


@pytest.mark.parametrize(
    ("W", "literal"),
    [
        (4, lambda r: 4),
        (1, lambda r: 1),
        ([2, 5, 3], lambda r: [2, 5, 3][min(r, 2)]),
        (np.array([2, 5, 3]), lambda r: [2, 5, 3][min(r, 2)]),
        ("2*r+1", lambda r: 2 * r + 1),
        (lambda r: 2**r, lambda r: 2**r),
    ],
)
def test_algsr(W, literal):
    step, log = pseudocode(lambda l: 3 * 0.9**l, 3, literal)
    algorithm = partial(paper.superiorized_with_restarts, BASIC)
    transcribed(PROBLEM, algorithm, step, W=(W, 100), **SUPERIOR)
    assert log["refused"] > 0


@pytest.mark.parametrize("kernel", [sl.Power(3, 1.5), "3/(l+1)^1.5", lambda l: 3 / (l + 1) ** 1.5])
def test_other_kernels_and_the_records(kernel):

    step, log = pseudocode(lambda l: 3 / (l + 1) ** 1.5, 2, lambda r: 3)
    method = replace(BASIC, superiorization=sl.Superiorization(PHI, kernel, steps=2, restart=3))
    agree(PROBLEM, method, step)
    records = run(PROBLEM, method).records
    np.testing.assert_allclose(records["perturbation_steps"].ravel(), log["steps"])
    np.testing.assert_allclose(records["target"], log["target"], atol=1e-12)


def test_the_examples_have_the_printed_settings():
    def first(n, x, before):
        y, d, alpha = x + (x - before) / (n**1.2 + 1), 1 + 0.5 / n**2, 1 / (n + 1) ** 0.5
        z = y + (1 / (25 * n**0.5) + 0.01) * ((y / 5 - 0.5 * d * 3 * y / 5) / 2 - y / 5) / 5
        return alpha * 0.3 * y + (1 - alpha) * (z - 0.5 * d * np.sin(z)) / 2.5

    def second(n, x, before):
        y, d, alpha = x + (x - before) / n**2, 1 - 0.5 / n**2, 1 / (2 * n + 1)
        Ay = y / np.arange(1, 5)
        z = y + (0.001 + 1 / n**2) * ((Ay - 0.5 * d * 3 * Ay) / 3.5 - Ay) / np.arange(1, 5)
        return alpha * 0.7 * y + (1 - alpha) * (z - 0.5 * d * (z + abs(z)) / 2) / 2

    agree(paper.example_4_1(), paper.example_4_1_methods()["(3.1)"], first, X0[:1], X1[:1])
    agree(paper.example_4_2(4), paper.example_4_2_methods(4)["(3.1)"], second)
    np.testing.assert_equal(paper.example_4_2_starts(3), [[1 / 2, 1 / 4, 1 / 8], [1, 2, 3]])
