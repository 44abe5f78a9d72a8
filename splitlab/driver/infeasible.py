"""Telling a problem without a solution from a slow run.

Adaptive steps and anchors never come to rest on such a problem, so the run itself cannot tell.
A plain averaged iteration does come to rest, and what it leaves over is the gap.
"""

from __future__ import annotations

import copy
from functools import lru_cache
from weakref import ReferenceType, ref

import numpy as np

from splitlab.arrays import Array, norm
from splitlab.driver.loop import CONVERGED, DIVERGED, Judge, iterate
from splitlab.methods.base import Method
from splitlab.methods.fixed_point import AveragedProjections
from splitlab.methods.inertia import Nesterov
from splitlab.methods.recurrence import Recurrence
from splitlab.methods.split_forward_backward import SplitForwardBackward
from splitlab.problems.base import Problem
from splitlab.problems.fixed_point import Feasibility
from splitlab.problems.split import SplitInclusion

_ROUND = 300  # steps
_MOST_ROUNDS = 40


def infeasibility_gap(problem: Problem, size: int, max_iter: int) -> float | None:
    """The gap of a split or feasibility problem that shows no solution; otherwise None.

    The search takes a few hundred plain steps from the origin, and about ten times `max_iter`
    accelerated ones for as long as the residual refuses to fall.
    """
    if problem.endless or not isinstance(problem, SplitInclusion | Feasibility):
        return None
    return _probe(ref(problem), size, min(10 * max_iter // _ROUND, _MOST_ROUNDS))


@lru_cache(maxsize=64)
def _probe(reference: ReferenceType[Problem], size: int, rounds: int) -> float | None:
    problem = copy.copy(reference())
    assert problem is not None
    kind: type[Method] = AveragedProjections
    if isinstance(problem, SplitInclusion):
        problem.S, kind = None, SplitForwardBackward

    def advance(method: Method, x: Array, steps: int) -> tuple[Array, Judge]:
        recurrence = Recurrence(problem, method, size)
        judge = Judge(recurrence.operator, x, x, 1e-10, None)
        return iterate(recurrence, (x, x, None), range(1, steps + 1), judge)[0][0], judge

    x, before = np.zeros(size), np.inf
    for done in range(rounds + 1):
        x, judge = advance(kind(inertia=Nesterov() if done else None), x, _ROUND)
        if judge.outcome in (CONVERGED, DIVERGED):
            return None
        gap = float(problem._residual(x))
        if _at_rest(problem, x, gap, float(norm(advance(kind(), x, 1)[0] - x))):
            return gap
        if gap < before / 100 and done:
            return None
        before = gap
    return None


def _at_rest(problem: Problem, x: Array, gap: float, move: float) -> bool:
    image = problem.A.apply(x) if isinstance(problem, SplitInclusion) else x
    beyond_rounding = gap > 1e-9 * (norm(x) + norm(image))
    # A move of γ‖Aᵀr‖ is at most ‖r‖/‖A‖, so it is compared in the units of the gap.
    stretch = problem.L**0.5 if isinstance(problem, SplitInclusion) else 1.0
    return bool(beyond_rounding and move * max(stretch, 1.0) <= 1e-7 * gap)
