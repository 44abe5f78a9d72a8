import numpy as np
import pytest

import splitlab as sl
from splitlab.papers import guo_wang as paper
from tests.papers.literal import (
    X0,
    X1,
    I,
    agree,
    monotone_matrix,
    onto_ball,
    prox_neglog,
    resolvent,
    run,
    soft,
    transcribed,
)

random = np.random.default_rng(1)
A, A2 = random.normal(size=(2, 5, 4)) / 2
b = random.normal(size=5)
L = np.linalg.norm(A, 2) ** 2
M, K = monotone_matrix(4, 1), monotone_matrix(4, 2)
THREE = sl.Minimize(sl.LeastSquares(A, b), [sl.L1(0.4), sl.NegLog()])


def grad(y):
    return A.T @ (A @ y - b)


def D(y, n):
    return I + np.outer(np.sin(y), np.cos(y)) / n**2


def h(z):
    return 0.3 * np.sin(z) + 1


def test_davis_yin():
    def step(n, z, _):
        y = prox_neglog(z, 1.2 / L)
        x = soft(2 * y - z - 1.2 / L * grad(y), 0.4 * 1.2 / L)
        return z + (1 + 0.3 / n) * (x - y)

    transcribed(THREE, paper.davis_yin, step, gamma=("1.2/L", 0.1), lam=("1+0.3/n", 1))


def test_1_2():
    def step(n, z, before):
        gamma, lam, theta = n / (L * (n + 1)), 0.7 + 0.2 / n, z + 0.3 / n**0.5 * (z - before)
        y = prox_neglog(theta, gamma)
        x = soft(2 * y - theta - gamma * grad(y), 0.4 * gamma)
        return (1 - lam) * theta + lam * (theta - y + x)

    symbols = {"gamma": ("n/(L*(n+1))", "1/L"), "lam": ("0.7+0.2/n", 1), "xi": ("0.3/sqrt(n)", 0)}
    transcribed(THREE, paper.inertial_davis_yin, step, **symbols)


def test_1_3():
    def step(n, x, before):
        y, rho = x + 0.2 * n / (n + 1) * (x - before), 1.3 - 0.5 / n
        return (1 - rho) * y + rho * resolvent(M, y, 0.5 + 1 / n)

    problem = sl.Inclusion(sl.Monotone(lambda x, t: resolvent(M, x, t)))
    symbols = {"lam": ("0.5+1/n", 1), "rho": ("1.3-0.5/n", 1), "alpha": ("0.2*n/(n+1)", 0)}
    transcribed(problem, paper.relaxed_inertial_proximal_point, step, **symbols)


def test_mainge():
    def T(n):
        return lambda y: onto_ball(y, np.cos(n * np.arange(4)), 1.5)

    def step(n, z, before):
        y, alpha = z + 0.3 * (z - before), 0.5 + 0.4 / n
        return (1 - alpha) * y + alpha * T(n)(y)

    symbols = {"alpha": ("0.5+0.4/n", 0.5), "xi": (0.3, 0)}
    transcribed(sl.FixedPoint(family=T), paper.inertial_krasnoselskii_mann, step, **symbols)


def test_1_4():
    def step(n, x, before):
        y, mu, rho = x + 0.25 * (x - before), 0.3 + 0.2 / n, 0.9 - 0.3 / n
        return (1 - rho) * y + rho * resolvent(M, y - mu * (K @ y + 1), mu)

    problem = sl.Inclusion(sl.LinearMonotone(M), sl.LinearMonotone(K, 1))
    symbols = {"mu": ("0.3+0.2/n", 0.3), "rho": ("0.9-0.3/n", 1), "alpha": (0.25, 0)}
    transcribed(problem, paper.relaxed_inertial_forward_backward, step, **symbols)


SYMBOLS = {
    "gamma": ("(1+1/n^2)/(2*L)", "1/L"),
    "lam": ("1/(3*(n+1))", 0),
    "alpha": ("1.1*n/(n+1)", 1),
    "xi": ("0.5/n", 0),
    "h": (h, 0.3),
    "D": (sl.Scaling(D), None),
}


def parameters(n):
    lam, alpha = 1 / (3 * (n + 1)), 1.1 * n / (n + 1)
    return (1 + 1 / n**2) / (2 * L), lam, 1 - lam - alpha, alpha


def error(n):
    return 0.8**n * np.sin(n + np.arange(4))


@pytest.mark.parametrize("perturbed", [False, True], ids=["(3.1)", "(3.12)"])
def test_3_1_and_3_12(perturbed):
    def step(n, z, before):
        gamma, lam, t, alpha = parameters(n)
        theta = z + 0.5 / n * (z - before) + perturbed * error(n)
        y = prox_neglog(theta, gamma)
        x = soft(2 * y - theta - gamma * D(y, n) @ grad(y), 0.4 * gamma)
        return lam * h(theta) + t * theta + alpha * (theta - y + x)

    if perturbed:
        e = (error, sl.Perturbation(0))
        transcribed(THREE, paper.perturbed_three_operator, step, e=e, **SYMBOLS)
    else:
        transcribed(THREE, paper.relaxed_inertial_three_operator, step, **SYMBOLS)


@pytest.mark.parametrize(("smooth", "proximable"), [(2, 3), (3, 1), (3, 3), (0, 2), (2, 0)])
def test_4_4(smooth, proximable):
    N = max(smooth, proximable)
    fs = [sl.LeastSquares(A, b), sl.LeastSquares(A2, -b), sl.Huber(0.5)][:smooth]
    gs = [sl.L1([0.4] * 4), sl.NegLog(), sl.Ball(0, 2)][:proximable]
    grads = [grad, lambda y: A2.T @ (A2 @ y + b), lambda y: np.clip(y, -0.5, 0.5)][:smooth]
    proxes = [lambda u, t: soft(u, 0.4 * t), prox_neglog, lambda u, t: onto_ball(u, 0, 2)]
    Ds = [D, lambda y, n: (1 - 0.5 / n**2) * I, lambda y, n: D(y, n).T][:smooth]
    hs = [h, lambda z: 0.5 * z, lambda z: z[::-1] / 4][:N]

    def step(n, z, before):
        _, lam, t, alpha = parameters(n)
        gamma, theta = 0.2 + 0.1 / n, (z + 0.5 / n * (z - before)).reshape(N, 4)
        y, result = theta.mean(axis=0), []
        for i in range(N):
            u = 2 * y - theta[i] - (gamma * Ds[i](y, n) @ grads[i](y) if i < smooth else 0)
            x = proxes[i](u, gamma) if i < proximable else u
            result.append(lam * hs[i](theta[i]) + t * theta[i] + alpha * (x - y + theta[i]))
        return np.concatenate(result)

    symbols = SYMBOLS | {"gamma": ("0.2+0.1/n", 0.2), "h": ([h, 0.5, hs[-1]][:N], [h] * N)}
    symbols["D"] = (sl.Scaling(Ds), sl.Scaling(D))
    if not smooth:
        del symbols["D"]
    z0, z1 = np.random.default_rng(0).normal(size=(2, 4 * N)) * 3
    transcribed(sl.Minimize(fs, gs), paper.product_space_three_operator, step, z0, z1, **symbols)


@pytest.mark.parametrize("lam", [0.2, "1/(n+2)", sl.Power(0.5, 1), lambda n: 1 / (n + 2)])
@pytest.mark.parametrize("alpha", [1e-5, "n/(n+1)", sl.Geometric(0.9, 0.95), lambda n: 0.5 + 1 / n])
def test_alpha_is_the_weight_of_T_for_every_kind_of_schedule(alpha, lam):
    def at(schedule, n):
        typed = {"1/(n+2)": 1 / (n + 2), "n/(n+1)": n / (n + 1)}
        return schedule(n) if callable(schedule) else typed.get(schedule, schedule)

    def step(n, z, _):
        return (1 - at(lam, n) - at(alpha, n)) * z + at(alpha, n) * soft(z, 0.3)

    method = paper.relaxed_inertial_three_operator(gamma=0.3, lam=lam, alpha=alpha, xi=None, h=0)
    agree(sl.Minimize(proximable=sl.L1()), method, step)


@pytest.mark.parametrize("label", ["(1.2)", "(3.1)", "(3.12)"])
def test_example_1_has_the_printed_settings(label):
    A, b = np.array([[1, 1], [2, 2]]), np.array([1, 2])

    def step(n, z, before):
        gamma, lam, alpha = 1.99 * n / (10 * (n + 1)), 1 / (10 * (n + 1)), 9 * n / (10 * (n + 1))
        theta = z + (z - before) / (n**2 * np.linalg.norm(z - before))
        theta = theta + (label == "(3.12)") * 0.9**n * n / (n + 1)
        lam, scale = (0, 1) if label == "(1.2)" else (lam, 1 + 1 / n**2)
        y = prox_neglog(theta, gamma)
        x = soft(2 * y - theta - gamma * scale * A.T @ (A @ y - b), gamma)
        return lam * 0.1 * theta + (1 - lam - alpha) * theta + alpha * (theta - y + x)

    agree(paper.example_1(), paper.example_1_methods()[label], step, X0[:2], X1[:2])


def test_example_1_solution_and_the_sign_in_lemma_2_8():
    problem, x = paper.example_1(), np.array(paper.EXAMPLE_1_SOLUTION)
    assert pytest.approx(10) == problem.L
    assert problem.value(x) == pytest.approx(2.313011, abs=5e-7)
    a = -(problem.smooth[0].grad(x) + 1)
    np.testing.assert_allclose(a, -1 / x)
    for gamma in (0.05, 0.15):
        z = sl.solve(problem, paper.davis_yin(gamma=gamma), tol=1e-12).last_iterate
        np.testing.assert_allclose(z, x + gamma * a, atol=1e-10)


def test_example_1_inertia_exceeds_one():
    method = paper.example_1_methods()["(3.1)"]
    assert run(paper.example_1(), method, 0, 0, 100).records["inertia"].max() > 1
