"""Whenever the verdict is "holds", the promise is seen on random problems with known solutions."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import splitlab as sl

SIZE, STEPS = 3, 600


def tame_matrix(random):
    """Well conditioned, so that a few hundred steps show the limit."""
    U, V = (np.linalg.qr(random.normal(size=(SIZE, SIZE)))[0] for _ in range(2))
    return U * random.uniform(0.7, 1, SIZE) @ V * random.uniform(0.7, 2)


def lasso(random, p, *others):
    A, slope = tame_matrix(random), 0.3 * np.sign(p)
    return sl.Minimize(
        sl.LeastSquares(A, A @ p + np.linalg.solve(A.T, slope)), [sl.L1(0.3), *others]
    ), slope


def planted(kind, random, length):
    """A problem, a method whose step is `length` times its limit, and a fixed point."""
    p, A = random.normal(size=SIZE), tame_matrix(random)
    step = f"{2 * length}/L"
    balls = [sl.Ball(p + (v := random.normal(size=SIZE)), np.linalg.norm(v) + 0.3) for _ in "ab"]
    split = sl.SplitFeasibility(balls[0], sl.Ball(A @ p, 0.3), A)
    match kind:
        case "forward-backward":
            return lasso(random, p)[0], sl.ForwardBackward(step), p
        case "Davis-Yin":
            return lasso(random, p, balls[0])[0], sl.DavisYin(step), p
        case "product space":
            problem = sl.Minimize(sl.LeastSquares(A, A @ p), balls)
            return problem, sl.ProductSpace(step), np.tile(p, 2)
        case "Douglas-Rachford":
            return sl.Minimize(None, balls), sl.DouglasRachford(length), p
        case "primal-dual":
            problem = sl.Composite(None, sl.Quadratic(np.eye(SIZE)), sl.Term(sl.Point(A @ p), A))
            tau = length**0.5 / np.linalg.norm(A, 2)
            return problem, sl.PrimalDual(tau, tau), np.r_[p, -np.linalg.solve(A.T, p)]
        case "Condat-Vu":
            problem, slope = lasso(random, p)
            problem = sl.Composite(problem.smooth, None, sl.Term(sl.L1(0.3)))
            tau = length / (1 + problem.L / 2)
            return problem, sl.PrimalDual(tau, tau), np.r_[p, slope]
        case "rotation":
            turn = np.eye(SIZE)
            turn[:2, :2] = [[np.cos(t := 1 + length), -np.sin(t)], [np.sin(t), np.cos(t)]]
            return sl.FixedPoint(turn), sl.FixedPointIteration(), p * [0, 0, 1]
        case "averaged projections":
            return sl.Feasibility(balls), sl.AveragedProjections(), p
        case "alternating projections":
            return sl.Feasibility(balls), sl.AlternatingProjections(), p
        case "CQ":
            return split, sl.CQ(step), p
        case "split inclusion":
            B1, C1 = sl.LinearMonotone(0.5, -1.5 * p), sl.LinearMonotone(1.0)
            B2, C2 = sl.LinearMonotone(1.0, -3 * A @ p), sl.LinearMonotone(2.0)
            method = sl.SplitForwardBackward(f"{length}/L", first_step=step, second_step=step)
            return sl.SplitInclusion(B1, B2, A, C1, C2), method, p
        case "Lopez":
            return split, sl.CQ(sl.Lopez(4 * length)), p
        case "Yang":
            return split, sl.CQ(sl.Yang(sl.Power(3, 0.2 + length))), p
        case "Kaewyong":
            rule = sl.SelfAdaptive(4 * length, random.choice(["h", "h+l"]))
            f = [balls[0], sl.DeadZone(0.1).shifted(p)][random.integers(2)]
            return sl.SplitMinimization(f, split.Q, A), sl.SelfAdaptiveMann(rule), p


def modifiers(random, bare):
    """Settings on both sides of the theorems' borders, none so close that nothing moves."""

    def pick(*options):
        return options[random.integers(len(options))]

    theta, kernel = pick(0.1, 0.2, 0.45, 0.9, 1.7), sl.Geometric(1, pick(0.5, 0.9, 1.0))
    if bare:
        return {}
    return {
        "relaxation": pick(1.0, 1.0, 0.4, 0.8, 1.3, 1.8, 2.3),
        "inertia": pick(None, theta, sl.Alternated(theta), sl.Capped(theta, kernel)),
        **pick(
            {},
            {},
            {"perturbation": sl.Perturbation(kernel)},
            {"superiorization": sl.Superiorization(sl.L1(), kernel, restart=pick(None, 3))},
            {"anchor": sl.Viscosity(sl.Power(1, pick(1, 1, 2, 0)), pick(0, 0.3, 1.5), point=1)},
        ),
    }


KINDS = [
    *("forward-backward", "Davis-Yin", "product space", "Douglas-Rachford", "primal-dual"),
    *("Condat-Vu", "rotation", "averaged projections", "alternating projections", "CQ"),
    *("split inclusion", "Lopez", "Yang", "Kaewyong"),
]


@pytest.mark.parametrize("kind", KINDS)
def test_what_holds_is_seen(kind):
    verdicts = Counter()
    for seed in range(10 if (bare := kind in ("Lopez", "Yang", "Kaewyong")) else 40):
        random = np.random.default_rng([KINDS.index(kind), seed])
        problem, method, fixed = planted(kind, random, random.choice([0.3, 0.5, 0.7, 0.9, 1.3]))
        method = replace(method, **modifiers(random, bare))
        report = sl.check(problem, method, wait=False)
        verdicts[report.verdict] += 1
        if report.verdict != "holds":
            continue
        x0, x1 = 5 * random.normal(size=(2, SIZE))
        run = sl.solve(problem, method, x0, x1=x1, tol=0, max_iter=STEPS)
        # An anchor or Yang's step leaves an error of the order of its last weight.
        slow = report.conclusion.convergence == "strong" or kind == "Yang"
        assert run.residual < (0.1 if slow else 1e-3), (seed, method)
        if stride := report.conclusion.fejer_stride:
            distances = run.distances(fixed)[report.conclusion.fejer_from :: stride]
            assert np.diff(distances).max() < 1e-10, (seed, method)
    assert verdicts["holds"] >= 3 and verdicts["fails"] >= 1, verdicts


@settings(max_examples=100, derandomize=True, deadline=None)
@given(rho=st.floats(0.05, 0.95), theta=st.floats(0.01, 1))
def test_constant_inertia_is_covered_exactly_where_every_rotation_is_stable(rho, theta):
    method = sl.KrasnoselskiiMann(relaxation=rho, inertia=theta)
    holds = sl.check(sl.FixedPoint([[0, -1], [1, 0]]), method).verdict == "holds"
    t = 1 - rho + rho * np.exp(1j * np.geomspace(1e-3, np.pi, 200))

    def stable(theta):  # both roots of z² − (1 + θ)tz + θt are inside the unit circle
        root = np.sqrt(((1 + theta) * t) ** 2 - 4 * theta * t)
        return np.abs([(1 + theta) * t + root, (1 + theta) * t - root]).max() < 2

    assert stable(theta) if holds else not stable(1.01 * theta)


@settings(max_examples=100, derandomize=True, deadline=None)
@given(rho=st.floats(0.3, 0.99), theta=st.floats(0.01, 6))
def test_alternated_inertia_is_covered_exactly_where_a_half_line_keeps_it_fejer(rho, theta):
    """Overshooting into a half-line is the worst case: the next step does nothing to help."""
    problem = sl.Feasibility(sl.HalfSpace([1], 0))
    method = sl.AveragedProjections(relaxation=rho, inertia=sl.Alternated(theta))
    run = sl.solve(problem, method, [0], x1=[1], tol=0, max_iter=3)
    before, after = run.distances([0])[2::2]
    if sl.check(problem, method).verdict == "holds":
        assert after <= before
    else:
        assert after >= before * (1 - 1e-9)


@pytest.mark.parametrize("seed", range(5))
def test_fistas_bound(seed):
    random = np.random.default_rng(seed)
    A, p, x1 = random.normal(size=(8, 8)), random.normal(size=8), 5 * random.normal(size=8)
    problem = sl.Minimize(sl.LeastSquares(A, A @ p), sl.Box(-10, 10))
    method = sl.FISTA(step := random.uniform(0.5, 1) / problem.L)
    assert "2‖x_1 − x*‖²/(γn²)" in sl.check(problem, method).promises[0]
    iterates = sl.solve(problem, method, np.zeros(8), x1=x1, tol=0, max_iter=200).iterates
    for n, x in enumerate(iterates[2:], 2):
        assert problem.value(x) <= 2 * np.sum((x1 - p) ** 2) / (step * n**2)


@pytest.mark.parametrize("factor", [0, 0.4, -0.5])
@pytest.mark.parametrize("kind", [sl.ForwardBackward, sl.DavisYin])
def test_an_anchor_selects_the_promised_point(kind, factor):
    random = np.random.default_rng(0)
    A, b, point = tame_matrix(random)[:2], random.normal(size=2), random.normal(size=SIZE)
    problem, anchor = (
        sl.Minimize(sl.LeastSquares(A, b)),
        sl.Viscosity(sl.Power(1, 0.7), factor, point),
    )
    method = kind(relaxation=1.2, inertia=sl.Capped(0.5), anchor=anchor)
    assert "nearest" in sl.check(problem, method).promises[0]
    z = sl.solve(problem, method, [9, 9, 9], tol=0, max_iter=3000).x
    pulled = point + factor * (z - point)
    assert np.allclose(z, pulled - np.linalg.pinv(A) @ (A @ pulled - b), atol=0.03)
