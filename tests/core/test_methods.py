"""The modifiers against the formula of the design, around every base operator."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import splitlab as sl

rng = np.random.default_rng(0)
A, b, X0, X1, PUSH = rng.normal(size=(4, 3)), rng.normal(size=4), *3 * rng.normal(size=(3, 3))
L = np.linalg.norm(A, 2) ** 2
f, g1, g2 = sl.LeastSquares(A, b), sl.L1(0.3), sl.Ball([1, 0, 0], 0.8)
BOX, TURN = sl.Box(0.1, 0.6), np.linalg.qr(rng.normal(size=(3, 3)))[0]


def davis_yin(z):
    y = g2.prox(z)
    return z - y + g1.prox(2 * y - z - 1.5 / L * A.T @ (A @ y - b), 1.5 / L)


# problem, method, its own settings, and T written out
BASES = [
    (
        sl.Minimize(f, g1),
        sl.ForwardBackward,
        {"step": "1.5/L"},
        lambda w: g1.prox(w - 1.5 / L * A.T @ (A @ w - b), 1.5 / L),
    ),
    (sl.Minimize(f, [g1, g2]), sl.DavisYin, {"step": "1.5/L"}, davis_yin),
    (sl.FixedPoint(TURN), sl.FixedPointIteration, {}, lambda w: TURN @ w),
    (
        sl.Feasibility([g2, BOX]),
        sl.AveragedProjections,
        {"weights": [1, 3]},
        lambda w: (g2.prox(w) + 3 * BOX.prox(w)) / 4,
    ),
    (sl.Feasibility([g2, BOX]), sl.AlternatingProjections, {}, lambda w: BOX.prox(g2.prox(w))),
]
every_base = pytest.mark.parametrize(("problem", "kind", "own", "T"), BASES)


@every_base
@pytest.mark.parametrize(
    ("inertia", "theta"),
    [
        ("0.5 - 1/(n+2)", lambda n, d: 0.5 - 1 / (n + 2)),
        (sl.Alternated(0.7), lambda n, d: 0.7 * (n % 2)),
        (sl.Nesterov(kappa=3), lambda n, d: (n - 1) / (n + 2)),
        (sl.Capped(0.6, "1/n^2"), lambda n, d: min(0.6, 1 / (n * n * d))),
    ],
)
@pytest.mark.parametrize(
    ("anchor", "h"),
    [
        (sl.Halpern("1/(n+1)", PUSH), lambda w: PUSH),
        (sl.Viscosity(sl.Power(1, 1), contraction=0.3), lambda w: 0.3 * w),
        (sl.Viscosity(lambda n: 1 / (n + 1), contraction=np.tanh), np.tanh),
    ],
)
def test_all_modifiers_at_once(problem, kind, own, T, inertia, theta, anchor, h):
    errors = sl.Perturbation(sl.Geometric(2, 0.8), PUSH)
    method = kind(
        **own, relaxation="0.9n/(n+1)", inertia=inertia, anchor=anchor, perturbation=errors
    )
    x = [X0, X1]
    for n in range(1, 16):
        w = x[n] + theta(n, np.linalg.norm(x[n] - x[n - 1])) * (x[n] - x[n - 1]) + 2 * 0.8**n * PUSH
        rho, lam = 0.9 * n / (n + 1), 1 / (n + 1)
        x.append(lam * h(w) + (1 - lam) * ((1 - rho) * w + rho * T(w)))
    run = sl.solve(problem, method, X0, x1=X1, tol=0, max_iter=15)
    np.testing.assert_allclose(run.iterates, x, atol=1e-11)
    np.testing.assert_allclose(run.inner_points(15)["w"], w, atol=1e-11)


@every_base
@settings(max_examples=20, derandomize=True, deadline=None, database=None)
@given(seed=st.integers(0, 10**6))
def test_the_stated_averagedness_holds(problem, kind, own, T, seed):
    c = kind(**own).averagedness(problem)
    x, y = 2 * np.random.default_rng(seed).normal(size=(2, 3))
    assert 0 < c <= 1
    assert np.linalg.norm(T(x) - T(y) - (1 - c) * (x - y)) <= c * np.linalg.norm(x - y) + 1e-12


def test_averagedness_is_as_small_as_known():
    assert sl.ForwardBackward("1.5/L").averagedness(sl.Minimize(f, g1)) == pytest.approx(0.8)
    assert sl.AveragedProjections().averagedness(sl.Feasibility([g2, BOX])) == 0.5


def test_random_perturbations_are_unit_vectors_that_follow_their_seed():
    def errors(seed):
        method = sl.FixedPointIteration(perturbation=sl.Perturbation("1/n", seed=seed))
        run = sl.solve(sl.FixedPoint(np.eye(3)), method, tol=0, max_iter=400)
        return np.diff(run.iterates[1:], axis=0)

    assert np.linalg.norm(errors(0), axis=1) == pytest.approx(1 / np.arange(1, 401))
    np.testing.assert_array_equal(errors(0), errors(0))
    assert not np.allclose(errors(0), errors(1))


def test_an_anchor_moves_on_from_a_solution_to_the_nearest_one():
    problem = sl.Feasibility([sl.Box(-5, 5)])
    run = sl.solve(problem, sl.AveragedProjections(anchor=sl.Halpern(point=[1, 2])), [4, 4])
    assert run.x == pytest.approx([1, 2], abs=0.01)


def test_a_method_for_another_kind_of_problem_says_which_fit():
    with pytest.raises(
        TypeError, match=r"at most 1 of the 2 .*use DavisYin, ProductSpace, PrimalDual"
    ):
        sl.solve(sl.Minimize(f, [g1, g2]), sl.ForwardBackward())
    with pytest.raises(TypeError, match="use AveragedProjections, AlternatingProjections"):
        sl.solve(sl.Feasibility([g2]), sl.DavisYin())


@pytest.mark.parametrize(
    "bad", [{"step": 0}, {"step": [1]}, {"relaxation": np.nan}, {"inertia": -0.1}, {"anchor": 0.1}]
)
def test_a_bad_setting_is_named(bad):
    with pytest.raises((ValueError, TypeError), match=next(iter(bad))):
        sl.DavisYin(**bad)
