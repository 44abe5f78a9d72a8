"""The one loop of the package, and the judge that ends it. Both serve one run or a batch."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from splitlab.arrays import Array, Scalars, dot, norm
from splitlab.driver.stopping import StopRule
from splitlab.methods.operator import Operator
from splitlab.methods.recurrence import Recurrence, State

RUNNING, CONVERGED, MAX_ITER, DIVERGED, STALLED, STOPPED_SHORT = range(6)
STATUS_NAMES = np.array(["running", "converged", "max_iter", "diverged", "stalled", "stalled"])

_EXPLOSION = 1e10  # a move this many times the size of the first iterates is divergence
_STANDSTILL = 1e-14  # a move this small, relative to the iterate, is rounding
_PATIENCE = 10  # steps between two looks for a standstill


def iterate(
    recurrence: Recurrence, state: State, steps: range, halt: Callable[[int, Array, Array], Any]
) -> tuple[State, int]:
    """Take the given steps until `halt(n, x_n, x_{n+1})`. Returns the state and the last n."""
    advance, n = recurrence.advance, steps.start - 1
    with np.errstate(all="ignore"):  # overflow is reported once, as the status "diverged"
        for n in steps:
            x = state[0]
            state = advance(state, n)
            if halt(n, x, state[0]):
                break
    return state, n


class Judge:
    """Gives each run its outcome. A small move only prompts a look at the problem's residual."""

    def __init__(
        self, operator: Operator, x0: Array, x1: Array, tol: float, stop: StopRule | None
    ) -> None:
        self.operator, self.tol, self.stop = operator, tol, stop
        self.any: Callable[[Any], Any] = bool if x1.ndim == 1 else np.ndarray.any
        zero = np.zeros(x1.shape[1:])[()]
        self.outcome: Scalars = zero.astype(int)
        self.steps: Scalars = zero.astype(int)
        self.running: Scalars = zero == 0
        # Moves are kept squared. The loop is hot, so `calm` and `limit` bracket the usual case.
        watching = tol > 0 and stop is None and not operator.problem.endless
        self.calm = zero + ((tol * np.minimum(operator.step(1), 1)) ** 2 if watching else -1)
        self.limit = self.move = self.first_move = self.drift = zero + np.inf
        self.scale, self.checkpoint = 1 + np.maximum(norm(x0), norm(x1)), x1

    def keep(self, runs: Any, operator: Operator) -> None:
        """Go on with only these runs of the batch."""
        for name, value in vars(self).items():
            if isinstance(value, np.ndarray):
                setattr(self, name, value[..., runs])
        self.operator = operator

    def __call__(self, n: int, x: Array, x_next: Array) -> bool:
        """Look at step n. True if it ended a run."""
        change = x_next - x
        self.move = move = dot(change, change)
        if n == 1:
            self.first_move = move
            self.limit = np.fmin((_EXPLOSION * (self.scale + move**0.5)) ** 2, 1e300)
        usual = (move > self.calm) & (move < self.limit)
        if n % _PATIENCE and self.stop is None and not self.any(self.running > usual):
            return False

        before = self.running
        self._end(~(move < self.limit), DIVERGED, n)
        still, stopped = self._standstill(n, x_next), np.False_
        if self.stop is not None:
            stopped = self.stop._met(self.operator, n, x, x_next, self.first_move)
        if self.any(suspects := self.running & ((move <= self.calm) | still | stopped)):
            self._end(self._residual(x_next, n, suspects) <= self.tol, CONVERGED, n)
            self._end(stopped, STOPPED_SHORT, n)
            self._end(still, STALLED, n)
        return bool(self.any(before != self.running))

    def close(self, x: Array, n: int) -> None:
        """Judge the runs that used all their steps."""
        if self.tol > 0 and self.any(self.running):
            with np.errstate(all="ignore"):
                residual = self._residual(x, n, self.running)
                frozen = np.maximum(self.move, self.drift) ** 0.5 <= 1e-8 * residual
            # Iterates that speed through a set of solutions have not converged.
            self._end((residual <= self.tol) & (self.move <= self.first_move), CONVERGED, n)
            self._end(frozen & np.isfinite(residual), STALLED, n)
        self._end(self.running, MAX_ITER, n)

    def _standstill(self, n: int, x: Array) -> Scalars:
        if n % _PATIENCE or self.tol == 0 or self.operator.problem.endless:
            return np.False_
        # Both the last move and the drift count: a cycle has no drift, and a pause has no move.
        self.drift, self.checkpoint = dot(x - self.checkpoint, x - self.checkpoint), x
        return np.maximum(self.move, self.drift) <= _STANDSTILL**2 * dot(x, x) + 1e-16 * self.calm

    def _residual(self, x: Array, n: int, runs: Scalars) -> Scalars:
        """The residual of the chosen runs, and inf for the others."""
        if self.operator.problem.endless:
            return np.full(x.shape[1:], np.inf)
        step = self.operator.step(max(n, 1))
        if x.ndim == 1:
            return np.float64(self.operator.residual(x, step, n))
        residual = np.full(len(runs), np.inf)
        residual[runs] = self.operator.residual(
            x[:, runs], step[runs] if np.ndim(step) else step, n
        )
        return residual

    def _end(self, runs: Scalars, outcome: int, n: int) -> None:
        if self.any(runs := runs & self.running):
            self.outcome = np.where(runs, outcome, self.outcome)[()]
            self.steps = np.where(runs, n, self.steps)[()]
            self.running = self.running & ~runs
