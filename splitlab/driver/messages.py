"""Why a run ended, and what to try."""

from __future__ import annotations

from typing import TYPE_CHECKING

from splitlab.driver.loop import CONVERGED, DIVERGED, STALLED, STOPPED_SHORT
from splitlab.problems.split import SplitFeasibility

if TYPE_CHECKING:
    from splitlab.driver.run import Run


def explain(run: Run) -> str:
    steps = f"{run.iterations:,} iteration{'' if run.iterations == 1 else 's'}"
    tol, operator = run._limits.tol, run._operator
    if run._outcome == DIVERGED:
        return (
            f"Diverged after {steps}: the iterates blew up or became NaN. "
            "Try a smaller step, less relaxation or less inertia."
        )
    residual = f"the residual is {run.residual:.2g}"
    if run._outcome == CONVERGED:
        return f"Converged in {steps}: {residual}, within tol = {tol:g}."
    if run.gap is not None:
        meaning = " between A(C) and Q" if isinstance(run.problem, SplitFeasibility) else ""
        return (
            f"Stalled after {steps}: the problem appears to have no solution. A gap of "
            f"{run.gap:.4g} remains{meaning}. Check the data, or loosen a constraint."
        )
    if run.problem.endless:
        return (
            f"Stopped after {steps}: {residual} for the conditions of the last step. "
            "No finite run can confirm all of an endless family."
        )
    if run._outcome == STOPPED_SHORT:
        return (
            f"The stopping rule ended the run after {steps}, but {residual}, above "
            f"tol = {tol:g}. Tighten the rule, or leave it out."
        )
    advice = operator.advice
    if run._outcome == STALLED and run.method.anchor is not None:
        return (
            f"Stalled after {steps}: the iterates have stopped moving, but {residual} (the gap "
            "left). An anchor whose weight does not fade holds them off the solutions."
        )
    if run._outcome == STALLED:
        return (
            f"Stalled after {steps}: the iterates have stopped moving, but {residual} (the gap "
            f"left), above tol = {tol:g}. A step may have vanished, tol may be below rounding "
            f"error, or there may be no solution. {operator.stall_advice}"
        ).strip()
    if tol == 0:
        return f"Took all {steps}, as tol = 0 asks; {residual}."
    if run._move_growth > 10:
        advice = "The moves are growing: try a smaller step, less relaxation or less inertia."
    elif run.method.anchor is not None:
        advice = "An anchor leaves an error of about its weight: raise max_iter or tol."
    if run.residual <= tol:
        return (
            f"Not converged after {steps}: the last point is a solution, but the moves still grow."
        )
    stopped = f"Not converged after {steps}: {residual}, above tol = {tol:g}."
    return f"{stopped} {operator.stall_advice or advice}"
