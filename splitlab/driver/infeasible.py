"""Telling a problem without a solution from a slow run.

Adaptive steps and anchors never come to rest on such a problem, so the run itself cannot tell.
A plain averaged iteration does come to rest, and what it leaves over is the gap.
"""

from __future__ import annotations

import copy
from functools import lru_cache
from weakref import ReferenceType, ref

import numpy as np

from splitlab.arrays import norm
from splitlab.driver.loop import CONVERGED, DIVERGED, Judge, iterate
from splitlab.methods.base import Method
from splitlab.methods.fixed_point import AveragedProjections
from splitlab.methods.recurrence import Recurrence
from splitlab.methods.split_forward_backward import SplitForwardBackward
from splitlab.problems.base import Problem
from splitlab.problems.fixed_point import Feasibility
from splitlab.problems.split import SplitInclusion


def infeasibility_gap(problem: Problem, size: int, max_iter: int) -> float | None:
    """The gap of a split or feasibility problem that shows no solution; otherwise None."""
    if problem.endless or not isinstance(problem, SplitInclusion | Feasibility):
        return None
    return _probe(ref(problem), size, min(max(300, 3 * max_iter), 5000))


@lru_cache(maxsize=64)
def _probe(reference: ReferenceType[Problem], size: int, budget: int) -> float | None:
    problem = copy.copy(reference())
    assert problem is not None
    method: Method = AveragedProjections()
    if isinstance(problem, SplitInclusion):
        problem.S, method = None, SplitForwardBackward()
    recurrence, origin = Recurrence(problem, method, size), np.zeros(size)
    judge = Judge(recurrence.operator, origin, origin, 1e-10, None)
    (x, _, _), _ = iterate(recurrence, (origin, origin, None), range(1, budget + 1), judge)
    if judge.outcome in (CONVERGED, DIVERGED):
        return None
    gap = float(problem._residual(x))
    image = problem.A.apply(x) if isinstance(problem, SplitInclusion) else x
    beyond_rounding = gap > 1e-9 * (norm(x) + norm(image))
    # A move of γ‖Aᵀr‖ is at most ‖r‖/‖A‖, so it is compared in the units of the gap.
    stretch = problem.L**0.5 if isinstance(problem, SplitInclusion) else 1.0
    at_rest = judge.move**0.5 * max(stretch, 1.0) <= 1e-7 * gap
    return gap if beyond_rounding and at_rest else None
