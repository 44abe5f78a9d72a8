"""What an experiment returns, and the rules that turn its runs into verdicts."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np

from splitlab.arrays import Array
from splitlab.driver.progress import Progress
from splitlab.driver.run import Run
from splitlab.driver.solve import solve
from splitlab.methods.base import Method
from splitlab.plots.description import Dots, Layer, Line, Panel
from splitlab.problems.base import Problem

Cases: TypeAlias = dict[str, tuple[Problem, Method]]

VERDICTS = {
    "reproduced": "The claim holds in every trial, and our numbers are within 5 % of the printed "
    "ones. With no number printed, the paper must give every setting but a random draw.",
    "same trend": "The claim holds in every trial, but our numbers are further off, or the paper "
    "prints none and we had to choose settings.",
    "differs": "The claim fails in every trial.",
    "cannot be decided from the paper": "The claim holds in some trials and fails in others. "
    "A trial is one choice of the settings that the paper leaves open.",
}


@dataclass(frozen=True)
class Finding:
    """One claim of a paper beside our runs. `settings` are those we chose for the experiment."""

    item: str
    claim: str
    printed: str
    measured: str
    verdict: str
    settings: str


@dataclass(frozen=True, eq=False)
class Reproduction:
    """The findings, and plots for `splitlab.plots.figures.figure(panels, layout)`."""

    findings: Sequence[Finding]
    panels: Sequence[Panel]
    layout: str | None = None


@dataclass(frozen=True)
class Experiment:
    """One example of one paper. `cases()` labels the paper's own (problem, method) pairs."""

    paper: str
    item: str
    title: str
    cases: Callable[[], Cases] = field(repr=False)
    _run: Callable[[Progress | None], Reproduction] = field(repr=False)

    def run(self, progress: Progress | None = None) -> Reproduction:
        """Rerun it. `progress(done, total)` is called at every iteration, and may raise."""
        if progress is not None and not callable(progress):
            raise TypeError("progress must be a function of (done, total)")
        return self._run(progress)


def verdict(trials: Iterable[Any], *, matches: bool = False) -> str:
    """Apply the rules of `VERDICTS`. Each trial says whether the claim held in it."""
    reproduced, same_trend, differs, undecided = VERDICTS
    held = [bool(trial) for trial in trials]
    if not held or any(held) != all(held):
        return undecided
    return (reproduced if matches else same_trend) if all(held) else differs


def close(ours: Any, printed: Any) -> bool:
    return bool(np.allclose(ours, printed, rtol=0.05, atol=0))


def tally(trials: Collection[Any]) -> str:
    return f"holds in {sum(map(bool, trials))} of {len(trials)} trials"


class Runner:
    """Solves a known number of problems in turn, and reports them as one piece of work."""

    _PARTS = 100  # of one run

    def __init__(self, runs: int, progress: Progress | None) -> None:
        self.progress, self.done, self.total = progress, 0, runs * self._PARTS

    def solve(self, problem: Problem, method: Method, x0: Any = None, **options: Any) -> Run:
        """Only `max_iter` or the paper's own stopping rule ends the run."""

        def report(step: int, steps: int) -> None:
            if self.progress:
                self.progress(self.done + self._PARTS * step // steps, self.total)

        run = solve(problem, method, x0, tol=0, progress=report, warn=False, **options)
        report(1, 1)
        self.done += self._PARTS
        return run


def moves(run: Run) -> Array:
    """‖x_{n+1} − x_n‖ for n = 1, 2, …."""
    lengths: Array = np.linalg.norm(np.diff(run.iterates[1:], axis=0), axis=1)
    return lengths


def first_below(values: Array, level: float) -> float:
    """The first n = 1, 2, … whose value is below the level, or inf."""
    hits = np.flatnonzero(values < level)
    return float(hits[0] + 1) if hits.size else np.inf


def lasting_below(values: Array, level: float) -> float:
    """The n from which all values are below the level, or inf."""
    misses = np.flatnonzero(~(values < level))
    n = misses[-1] + 2 if misses.size else 1
    return float(n) if n <= len(values) else np.inf


def counts(numbers: Iterable[float]) -> str:
    return " / ".join(f"{number:,.0f}" if number < np.inf else "never" for number in numbers)


def curve(values: Array, color: int, label: str, *, dashed: bool = False) -> Line:
    """Values for n = 1, 2, …."""
    n = np.arange(1, len(values) + 1)
    return Line(n, values, color=color, label=label, n=n, dashed=dashed)


def marked(x: Any, y: Any, color: int, label: str, *, dashed: bool = False) -> list[Layer]:
    return [Line(x, y, color=color, label=label, dashed=dashed), Dots(x, y, color=color)]


def threshold(value: float, last: float) -> Line:
    return Line([1, last], [value, value], color="muted", dashed=True, width=1)
