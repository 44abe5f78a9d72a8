"""Plain numpy parts and a plain loop, for transcribing the papers without the library."""

import numpy as np

import splitlab as sl

STEPS = 14
random = np.random.default_rng(7)
X0, X1 = random.normal(size=(2, 4)) * 3
I = np.eye(4)


def soft(x, t):
    return np.sign(x) * np.maximum(np.abs(x) - t, 0)


def prox_neglog(x, t):
    return (x + np.sqrt(x * x + 4 * t)) / 2


def onto_ball(x, center=0.0, radius=1.0):
    return center + (x - center) * radius / max(np.linalg.norm(x - center), radius)


def monotone_matrix(size, seed):
    """Positive definite plus skew, so that it is the gradient of nothing."""
    P, K = np.random.default_rng(seed).normal(size=(2, size, size)) / size**0.5
    return P @ P.T / 2 + 0.2 * np.eye(size) + (K - K.T) / 4


def resolvent(M, x, t):
    return np.linalg.solve(np.eye(len(x)) + t * M, x)


def iterates(step, x0=X0, x1=X1, steps=STEPS):
    """x_0, x_1 and then x_{n+1} = step(n, x_n, x_{n−1})."""
    xs = [x0, x1]
    for n in range(1, steps + 1):
        xs.append(step(n, xs[n], xs[n - 1]))
    return np.array(xs)


def run(problem, method, x0=X0, x1=X1, steps=STEPS):
    return sl.solve(problem, method, x0, x1=x1, tol=0, max_iter=steps, warn=False)


def agree(problem, method, step, x0=X0, x1=X1, steps=STEPS):
    expected = iterates(step, x0, x1, steps)
    assert np.isfinite(expected).all()
    ours = run(problem, method, x0, x1, steps).iterates
    np.testing.assert_allclose(ours, expected, rtol=1e-9, atol=1e-11)


def each_matters(build, symbols, others, x0=X0, x1=X1, steps=STEPS):
    """Changing any one symbol changes the iterates. `build` returns the problem and the method."""
    reference = run(*build(**symbols), x0, x1, steps).iterates
    assert others.keys() == symbols.keys()
    for name, other in others.items():
        changed = run(*build(**symbols | {name: other}), x0, x1, steps).iterates
        assert np.abs(changed - reference).max() > 1e-5, f"{name} has no effect here"


def transcribed(problem, algorithm, step, x0=X0, x1=X1, steps=STEPS, **pairs):
    """Each keyword is (the value that `step` transcribes, another value)."""
    symbols, others = ({name: pair[i] for name, pair in pairs.items()} for i in (0, 1))
    agree(problem, algorithm(**symbols), step, x0, x1, steps)
    each_matters(lambda **given: (problem, algorithm(**given)), symbols, others, x0, x1, steps)
