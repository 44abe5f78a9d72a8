"""At ten times the work, time and memory must grow no faster than the work."""

import sys
import tracemalloc
from functools import partial

import numpy as np
import scipy.sparse

import splitlab as sl
from benchmarks.measure import fastest, missed, target

PLANE = sl.Minimize(sl.LeastSquares([[1, 1], [2, 2]], [1, 2]), [sl.L1(), sl.NegLog()])


def iterations(scale):
    sl.solve(PLANE, sl.DavisYin("1/L"), [2, 1], tol=0, max_iter=3000 * scale)


def dimension(scale):
    size = 1000 * scale
    A = scipy.sparse.diags([1.0, -0.5], [0, 1], shape=(size, size))
    problem = sl.Minimize(sl.LeastSquares(A, np.ones(size)), sl.L1(0.1))
    sl.solve(problem, sl.ForwardBackward(), tol=0, max_iter=500)


def grid(scale):
    axes = {"step": np.linspace(0.01, 0.3, 64 * scale), "relaxation": np.linspace(0.1, 2.2, 64)}
    sl.sweep(PLANE, sl.DavisYin(), [2, 1], max_iter=300, progress=False, **axes)


def peak_memory(work):
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


if __name__ == "__main__":
    for work in (iterations, dimension, grid):
        usual, tenfold = partial(work, 1), partial(work, 10)
        best = fastest({1: usual, 10: tenfold}, rounds=5)
        print(f"{work.__name__}: {1e3 * best[1]:.0f} ms, and {1e3 * best[10]:.0f} ms at ten times")
        target("growth of time", best[10] / best[1], at_most=10)
        target("growth of memory", peak_memory(tenfold) / peak_memory(usual), at_most=10)
    sys.exit(bool(missed))
