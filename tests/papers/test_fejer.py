"""Inside Matsushita's bound, the even iterates never move away from a solution.

Each problem has a planted solution, and each bound is computed here from the paper's formula.
"""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

import splitlab as sl
from splitlab.papers import matsushita as paper
from tests.papers.literal import run

quick = settings(max_examples=60, derandomize=True, deadline=None, database=None)
seeds, fractions = st.integers(0, 10**6), st.floats(0.02, 0.999)


def rises(distances):
    return (np.diff(distances) > 1e-9 * (1 + distances[:-1])).any()


def even(distances):
    return distances[2::2]  # x_1 is given, and is not T x_0


def euclidean(problem, method, random, solution):
    x0, x1 = random.normal(size=(2, len(solution))) * 5
    return np.linalg.norm(run(problem, method, x0, x1, 40).iterates - solution, axis=1)


@quick
@given(seeds, fractions, fractions, st.booleans())
def test_projections(seed, delta, share, endless):
    random = np.random.default_rng(seed)
    point, normals = random.normal(size=3), random.normal(size=(41, 3))
    sets = [sl.HalfSpace(normal, normal @ point) for normal in normals]
    problem = sl.Feasibility(sets.__getitem__ if endless else sets[:3])
    method = paper.alternated_projections(gamma=share * (1 - delta) / delta, delta=delta)
    assert not rises(even(euclidean(problem, method, random, point)))


@quick
@given(seeds, fractions, fractions)
def test_forward_backward(seed, step_share, share):
    random = np.random.default_rng(seed)
    A, solution = random.normal(size=(3, 4)), random.normal(size=4) * [1, 0, 1, 0]
    beta = 1 / np.linalg.norm(A, 2) ** 2
    delta = 2 * beta * step_share
    c = 2 * beta / (4 * beta - delta)
    problem = sl.Minimize(sl.Quadratic(A.T @ A, -A.T @ A @ solution - np.sign(solution)), sl.L1())
    method = paper.alternated_forward_backward(gamma=share * (1 - c) / c, delta=delta)
    assert np.isclose(method.averagedness(problem), c)
    assert not rises(even(euclidean(problem, method, random, solution)))


def primal_dual(seed, coupling, smoothness, share):
    """The distances in the V-norm of (26), and in the Euclidean norm."""
    random = np.random.default_rng(seed)
    L1, L2, x = random.normal(size=(3, 4)), random.normal(size=(2, 4)), random.normal(size=4)
    v1, v2 = random.uniform(-1, 1, 3), random.normal(size=2)
    s1, s2 = random.uniform(0.1, 2, 2)
    tau = coupling / (s1 * np.linalg.norm(L1, 2) ** 2 + s2 * np.linalg.norm(L2, 2) ** 2)
    rho = (1 - coupling**0.5) / max(tau, s1, s2)
    k = 2 * rho * smoothness  # 1/β, inside (28)
    c = 2 * rho / (4 * rho - k)
    terms = [
        sl.Term(sl.L1(), L1, L1 @ x - k * v1, sl.LinearMonotone(k)),
        sl.Term(sl.Point(), L2, L2 @ x),
    ]
    z = np.sign(x) + k * x + L1.T @ v1 + L2.T @ v2
    problem = sl.Composite(sl.LinearMonotone(k), sl.L1(), terms, z)
    method = paper.alternated_primal_dual(tau=tau, sigma=[s1, s2], gamma=share * (1 - c) / c)
    assert np.isclose(method.averagedness(problem), c)

    L, solution = np.vstack([L1, L2]), np.concatenate([x, v1, v2])
    V = np.block([[np.eye(4) / tau, -L.T], [-L, np.diag(1 / np.repeat([s1, s2], [3, 2]))]])
    result = run(problem, method, *random.normal(size=(2, 9)) * 5, 60)
    errors = result.iterates - solution
    distances = np.sqrt(np.einsum("ni,ij,nj->n", errors, V, errors))
    np.testing.assert_allclose(result.distances(solution), distances, atol=1e-9)
    return distances, np.linalg.norm(errors, axis=1)


@quick
@given(seeds, fractions, st.just(0.0) | fractions, fractions)
def test_primal_dual_in_the_V_norm(seed, coupling, smoothness, share):
    assert not rises(even(primal_dual(seed, coupling, smoothness, share)[0]))


def test_primal_dual_can_rise_in_the_euclidean_norm_or_outside_the_bound():
    assert any(rises(even(primal_dual(seed, 0.9, 0, 0.9)[1])) for seed in range(10))
    assert any(rises(even(primal_dual(seed, 0.9, 0, 3.0)[0])) for seed in range(10))


def test_on_two_lines_inertia_swings_and_alternated_inertia_does_not():
    angle = np.radians(10)
    problem = sl.Feasibility([sl.AffineSet([0, 1]), sl.AffineSet([-np.sin(angle), np.cos(angle)])])
    every, alternated = (
        run(problem, sl.AveragedProjections(inertia=inertia), [3, 1], [3, 1], 200).distances(0)
        for inertia in (0.9, sl.Alternated(0.9))
    )
    assert rises(even(every))
    assert not rises(alternated)


def test_on_two_half_planes_only_the_even_iterates_are_monotone():
    problem = sl.Feasibility([sl.HalfSpace([0, 1]), sl.HalfSpace([0.2, 1])])
    method = paper.alternated_projections(gamma=1.9, delta=2 / 3)
    assert np.isclose(method.averagedness(problem) * 2 / 3, 1 / 3)
    distances = run(problem, method, [0, 3], [0, 3], 30).distances(0)
    assert rises(distances[1:])
    assert not rises(even(distances))
