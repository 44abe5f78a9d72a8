"""A solution to measure distances from."""

from __future__ import annotations

from dataclasses import fields
from weakref import WeakKeyDictionary

from splitlab.arrays import Array
from splitlab.driver.run import Run
from splitlab.driver.solve import solve
from splitlab.methods.cq import ProximalCQ, SelfAdaptiveMann
from splitlab.methods.forward_backward import FISTA, ForwardBackward
from splitlab.methods.split_forward_backward import SplitForwardBackward
from splitlab.problems.base import Problem
from splitlab.problems.fixed_point import FixedPoint
from splitlab.problems.split import SplitInclusion

_BUDGET = 2000
_Found = tuple[Array, Array, float]  # the answer, the fixed point, and the step it belongs to
_found: WeakKeyDictionary[Problem, dict[tuple[type, int], _Found | None]] = WeakKeyDictionary()


def solution(run: Run) -> Array | None:
    """An accurate solution of the run's problem, if a plain, safe run finds one."""
    found = _reference(run)
    return None if found is None else found[0]


def fixed_point(run: Run) -> Array | None:
    """The fixed point of the run's own operator that stands for `solution(run)`."""
    if (found := _reference(run)) is None:
        return None
    return run._operator.rescaled(found[1], found[2], run._operator.step(run._last))


def _reference(run: Run) -> _Found | None:
    known, key = _found.setdefault(run.problem, {}), (type(run.method), run._operator.size)
    if key not in known:
        kind = ForwardBackward if isinstance(run.method, FISTA) else type(run.method)
        if isinstance(run.problem, SplitInclusion):
            kind = SplitForwardBackward if run.problem.S is None else SelfAdaptiveMann
        plain = {"anchor": None, "relaxation": 0.5 if isinstance(run.problem, FixedPoint) else 1}
        if issubclass(kind, ProximalCQ):
            plain["step"] = None
        method = kind(**{f.name: plain[f.name] for f in fields(kind) if f.name in plain})  # type: ignore[arg-type]
        # From where the run ended, so that among many solutions a near one is found.
        start = run.last_iterate if run.residual < run.residuals[0] else run.iterates[1]
        best = solve(
            run.problem, method, start, tol=1e-13, max_iter=_BUDGET, history_mb=0, warn=False
        )
        accurate = best.residual <= 1e-11 * (1 + abs(best.x).max()) and best.status != "diverged"
        known[key] = (best.x, best.last_iterate, best._operator.step(1)) if accurate else None
    return known[key]
