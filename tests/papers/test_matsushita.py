import numpy as np
import pytest

import splitlab as sl
from splitlab.papers import matsushita as paper
from tests.papers.literal import (
    agree,
    each_matters,
    monotone_matrix,
    onto_ball,
    resolvent,
    run,
    soft,
    transcribed,
)

M, K = monotone_matrix(4, 1), monotone_matrix(4, 2)
GAMMA = ("0.4+0.3/n", 0)


def bar(k, x, before):
    return x if k % 2 == 0 else x + (0.4 + 0.3 / k) * (x - before)


def test_algorithm_3_1():
    def T(k):
        return lambda x: resolvent(M, x, 1 / k)

    def step(k, x, before):
        return T(k)(bar(k, x, before))

    transcribed(sl.FixedPoint(family=T), paper.alternated_fixed_point, step, gamma=GAMMA)


@pytest.mark.parametrize("endless", [True, False])
def test_12(endless):
    def center(j):
        return np.cos(j * np.arange(1, 5))

    def step(k, x, before):
        x, delta, js = bar(k, x, before), 0.6 - 0.2 / k, range(1, (k if endless else 3) + 1)
        mean = sum(onto_ball(x, center(j), 2) / j**2 for j in js) / sum(1 / j**2 for j in js)
        return (1 - delta) * x + delta * mean

    def ball(j):
        return sl.Ball(center(j), 2)

    problem = sl.Feasibility(ball if endless else [ball(1), ball(2), ball(3)])
    lam = ("1/n^2" if endless else [1, 1 / 4, 1 / 9], None)
    symbols = {"gamma": GAMMA, "delta": ("0.6-0.2/n", 0.6), "lam": lam}
    transcribed(problem, paper.alternated_projections, step, **symbols)


def test_15():
    def step(k, x, before):
        x, delta = bar(k, x, before), 0.3 + 0.2 / k
        return resolvent(M, x - delta * (K @ x - 2), delta)

    problem = sl.Inclusion(sl.LinearMonotone(M), sl.Cocoercive(lambda x: K @ x - 2, 0.4))
    symbols = {"gamma": GAMMA, "delta": ("0.3+0.2/n", 0.3)}
    transcribed(problem, paper.alternated_forward_backward, step, **symbols)


def test_16():
    def step(k, x, before):
        return resolvent(M, bar(k, x, before), 0.3 + 0.2 / k)

    symbols = {"gamma": GAMMA, "delta": ("0.3+0.2/n", 0.3)}
    transcribed(
        sl.Inclusion(sl.LinearMonotone(M)), paper.alternated_proximal_point, step, **symbols
    )


random = np.random.default_rng(2)
L1, L2 = random.normal(size=(3, 4)), random.normal(size=(2, 4))
r1, r2, z = random.normal(size=3), random.normal(size=2), random.normal(size=4)
B1, B2, D1, D2 = (monotone_matrix(size, seed) for seed, size in enumerate((3, 2, 3, 2)))
U0, U1 = random.normal(size=(2, 9))
TAU, SIGMA = 0.15, (0.1, 0.2)
PARTS = {"A": M, "C": K, "z": z, "L1": L1, "L2": L2, "r1": r1, "r2": r2}
PARTS |= {"B1": B1, "B2": B2, "D1": D1, "D2": D2}


def problem_6_1(A, C, z, L1, L2, r1, r2, B1, B2, D1, D2):
    terms = [
        sl.Term(sl.LinearMonotone(B), L, r, sl.LinearMonotone(np.linalg.inv(D)))
        for B, L, r, D in ((B1, L1, r1, D1), (B2, L2, r2, D2))
    ]
    return sl.Composite(sl.LinearMonotone(C), sl.LinearMonotone(A), terms, z)


def primal_dual_step(state):
    x, v1, v2 = np.split(state, [4, 7])
    new = resolvent(M, x - TAU * (L1.T @ v1 + L2.T @ v2 + K @ x - z), TAU)
    duals = [
        resolvent(np.linalg.inv(B), v + s * (L @ (2 * new - x) - np.linalg.solve(D, v) - r), s)
        for B, L, r, D, v, s in ((B1, L1, r1, D1, v1, SIGMA[0]), (B2, L2, r2, D2, v2, SIGMA[1]))
    ]
    return np.concatenate([new, *duals])


@pytest.mark.parametrize(
    ("algorithm", "extrapolate"),
    [
        (paper.alternated_primal_dual, bar),
        (paper.inertial_primal_dual, lambda k, u, before: u + (0.4 + 0.3 / k) * (u - before)),
        (paper.primal_dual, None),
    ],
)
def test_algorithm_6_3_and_its_rivals(algorithm, extrapolate):
    def step(k, u, before):
        return primal_dual_step(extrapolate(k, u, before) if extrapolate else u)

    symbols = {"tau": (TAU, 0.1), "sigma": (SIGMA, 0.1)} | ({"gamma": GAMMA} if extrapolate else {})
    transcribed(problem_6_1(**PARTS), algorithm, step, U0, U1, **symbols)


def test_each_part_of_problem_6_1_matters():
    method = paper.alternated_primal_dual(tau=TAU, sigma=SIGMA, gamma=0.3)
    others = {name: 2 * part for name, part in PARTS.items()}
    each_matters(lambda **parts: (problem_6_1(**parts), method), PARTS, others, U0, U1)


def test_algorithm_6_3_solves_17():
    inv = np.linalg.inv
    S1, S2 = inv(inv(B1) + inv(D1)), inv(inv(B2) + inv(D2))
    x = np.linalg.solve(
        M + K + L1.T @ S1 @ L1 + L2.T @ S2 @ L2, z + L1.T @ S1 @ r1 + L2.T @ S2 @ r2
    )
    result = sl.solve(problem_6_1(**PARTS), sl.PrimalDual(inertia=sl.Alternated(0.3)), tol=1e-10)
    expected = np.concatenate([x, S1 @ (L1 @ x - r1), S2 @ (L2 @ x - r2)])
    np.testing.assert_allclose(result.last_iterate, expected, atol=1e-8)


@pytest.mark.parametrize("given", ["step", "dual_step"])
@pytest.mark.parametrize("size", [0.001, 0.1, 0.5, 1, 1.5, 1.85, 1.99])
def test_a_missing_step_is_chosen_inside_28(given, size):
    assert sl.PrimalDual(**{given: f"{size}/L"}).averagedness(problem_6_1(**PARTS)) < 1


def test_corollary_6_9():
    # g₁ = 0.3‖·‖₁ and g₂ = 0.5‖·‖₂, whose conjugates are a box and a ball; l_i = ‖·‖²/(2c_i).
    def step(k, u, before):
        x, v1, v2 = np.split(bar(k, u, before), [4, 7])
        new = soft(x - TAU * (L1.T @ v1 + L2.T @ v2 + np.clip(x, -1, 1) - z), 0.2 * TAU)
        v1 = np.clip(v1 + SIGMA[0] * (L1 @ (2 * new - x) - 2 * v1 - r1), -0.3, 0.3)
        v2 = onto_ball(v2 + SIGMA[1] * (L2 @ (2 * new - x) - 3 * v2 - r2), 0, 0.5)
        return np.concatenate([new, v1, v2])

    terms = [
        sl.Term(sl.L1(0.3), L1, r1, sl.Quadratic(2 * np.eye(3))),
        sl.Term(sl.L2Norm(0.5), L2, r2, sl.Quadratic(3 * np.eye(2))),
    ]
    method = paper.alternated_primal_dual(tau=TAU, sigma=SIGMA, gamma=GAMMA[0])
    agree(sl.Composite(sl.Huber(1), sl.L1(0.2), terms, z), method, step, U0, U1)


def test_42():
    Phi, zeta = paper.hands_off_data(400)

    def step(k, u, before):
        x, v1, v2 = np.split(u + k % 2 * 0.9 * (u - before), [400, 800])
        new = soft(x - 1.5 * (v1 + Phi.T @ v2), 1.5)
        p1, p2 = v1 / 0.3 + (2 * new - x), v2 / 0.5 + Phi @ (2 * new - x)
        return np.concatenate([new, 0.3 * (p1 - np.clip(p1, -1, 1)), 0.5 * (p2 - zeta)])

    start = np.random.default_rng(0).uniform(-100, 100, 802)
    method = paper.hands_off_methods()["alternated 0.9"]
    agree(paper.hands_off_control(400), method, step, start, start)


def test_hands_off_solution_is_the_continuous_time_control():
    problem, solution = paper.hands_off_control(), paper.hands_off_solution()
    u, times = solution[:1000], (np.arange(1000) + 0.5) * 5 / 1000
    assert problem.terms[1].norm_squared == pytest.approx(0.227613, abs=1e-6)
    assert np.abs(u).sum() == pytest.approx(367.545024, abs=1e-6)
    assert np.abs(u).sum() * 5 / 1000 == pytest.approx(5 - 10**0.5, abs=1e-4)
    switches = times[u < -0.5].max(), times[u > 0.5].min()
    assert switches == pytest.approx((3 - 10**0.5 / 2, 3 + 10**0.5 / 2), abs=0.01)
    position, speed, h = 1.0, 1.0, 5 / 1000
    for pulse in u:
        position, speed = position + h * speed + h * h * pulse / 2, speed + h * pulse
    assert (position, speed) == pytest.approx((0, 0), abs=1e-9)
    assert run(problem, paper.hands_off_methods()["PD"], solution, solution, 1).residual < 1e-9


@pytest.mark.parametrize(("n", "averaged"), [(310, False), (311, True)])
def test_the_printed_steps_need_enough_pulses(n, averaged):
    c = paper.hands_off_methods()["PD"].averagedness(paper.hands_off_control(n))
    assert (c < 1) == averaged


def test_inertia_0_9_at_every_step_does_not_converge():
    method = paper.inertial_primal_dual(tau=1.5, sigma=(0.3, 0.5), gamma=0.9)
    start = np.random.default_rng(0).uniform(-100, 100, 2002)
    assert sl.solve(paper.hands_off_control(), method, start, warn=False).status == "diverged"
