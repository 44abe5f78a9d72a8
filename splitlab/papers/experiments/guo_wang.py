"""Guo and Wang's Examples 1 and 2."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np

from splitlab.arrays import Array, Scalars, norm, ratio
from splitlab.driver.progress import Progress
from splitlab.driver.stopping import SmallStep
from splitlab.functions.penalties import L1
from splitlab.methods.base import Method
from splitlab.papers.experiments.findings import (
    Cases,
    Experiment,
    Finding,
    Reproduction,
    Runner,
    close,
    counts,
    first_below,
    lasting_below,
    marked,
    tally,
    threshold,
    verdict,
)
from splitlab.papers.guo_wang import (
    EXAMPLE_1_SOLUTION,
    example_1,
    example_1_methods,
    example_2,
    example_2_method,
)
from splitlab.plots.description import Axis, Layer, Line, Panel

_HORIZON, _TOLERANCE = 22_000, 1e-6
_READINGS = ("the last two xₙ", "zₙ − zₙ₋₁")  # of the difference in ξₙ


class _WatchedL1(L1):
    """Keeps what its prox returns. These are the paper's xₙ, which a run does not store."""

    def __init__(self, start: Array) -> None:
        super().__init__()
        self.points = [start, start]

    def _prox(self, x: Array, step: Scalars) -> Array:
        self.points.append(super()._prox(x, step))
        return self.points[-1]

    def xi(self, n: int) -> float:
        return float(ratio(1 / n**2, norm(self.points[-1] - self.points[-2])))


def _x_points(runner: Runner, method: Method, reading: str) -> Array:
    problem, watched = example_1(), _WatchedL1(start := np.zeros(2))
    problem.proximable[0] = watched
    if reading == _READINGS[0]:
        method = replace(method, inertia=watched.xi)
    runner.solve(problem, method, start, max_iter=_HORIZON, history_mb=0)
    return np.array(watched.points[2:])


def _example_1(progress: Progress | None) -> Reproduction:
    methods = example_1_methods()
    runner = Runner(len(_READINGS) * len(methods), progress)
    x = np.array([[_x_points(runner, m, way) for m in methods.values()] for way in _READINGS])
    errors = np.linalg.norm(x - EXAMPLE_1_SOLUTION, axis=-1)
    first = np.apply_along_axis(first_below, -1, errors, _TOLERANCE)
    lasting = np.apply_along_axis(lasting_below, -1, errors, _TOLERANCE)
    ends = x[:, :, -1].reshape(-1, 2)
    values = np.array([example_1().value(end) for end in ends])

    finding = partial(
        Finding,
        settings="The start is the origin, and n starts at 1. (1.2) relaxes by the example's αₙ. "
        "The printed ξₙ needs xₙ before xₙ exists, so the two trials read its difference as "
        f"{_READINGS[0]} and as {_READINGS[1]}.",
    )
    findings = [
        finding(
            "Table 1",
            "All three methods reach the minimiser.",
            "x = (0.574166, 0.574166), objective 2.313011",
            f"x = ({ends[0, 0]:.6f}, {ends[0, 1]:.6f}), objective {values[0]:.6f}",
            verdict(
                (errors[:, :, -1] < _TOLERANCE).all(axis=1),
                matches=bool(np.abs(values - 2.313011).max() < 5e-7),
            ),
        ),
        finding(
            "Table 1, Figure 1",
            "(3.1) and (3.12) bring xₙ within 1e-6 of the minimiser sooner than (1.2).",
            "1,244 / 378 / 305 iterations for (1.2) / (3.1) / (3.12)",
            f"First within it at {counts(first[0])}, and for good at {counts(lasting[0])}. "
            f"Second reading: {counts(first[1])}, and {counts(lasting[1])}. "
            f"The anchor leaves (3.1) an error of {errors[0, 1, -1] * _HORIZON:.3f}/n.",
            verdict(
                first[:, 1:].max(axis=1) < first[:, 0], matches=close(first[0], [1244, 378, 305])
            ),
        ),
    ]
    n = np.unique(np.geomspace(1, _HORIZON, 700).round().astype(int))
    panels = [
        Panel(
            f"Figure 1: ξₙ from {reading}",
            [
                threshold(_TOLERANCE, _HORIZON),
                *(
                    Line(n, error[n - 1], color=color, label=label, n=n, width=1.2)
                    for color, (label, error) in enumerate(zip(methods, curves, strict=True))
                ),
            ],
            Axis("iteration n", log=True),
            Axis("‖xₙ − x*‖", 1e-10, 10, log=True),
            summary=f"The error first falls below 1e-6 at {counts(hits)} for {', '.join(methods)}.",
        )
        for reading, curves, hits in zip(_READINGS, errors, first, strict=True)
    ]
    return Reproduction(findings, panels)


_SIZES, _SEEDS = {"Figure 2": 25, "Figure 3": 256}, (0, 1, 2)
_GAMMAS, _ALPHAS = ("1/L", "1.99/L"), (0.3, 0.5, 0.7, 0.9, 1.1)


def _example_2(progress: Progress | None) -> Reproduction:
    shape = len(_SEEDS), len(_GAMMAS), len(_ALPHAS)
    runner = Runner(len(_SIZES) * int(np.prod(shape)), progress)
    findings, panels = [], []
    for item, size in _SIZES.items():
        problems = [example_2(size, seed) for seed in _SEEDS]
        runs = (
            runner.solve(
                problem, example_2_method(alpha, gamma), stop=SmallStep(1e-6), max_iter=3000
            )
            for problem, gamma, alpha in product(problems, _GAMMAS, _ALPHAS)
        )
        taken = np.reshape([run.iterations for run in runs], shape)
        trials = (taken[..., -1] < taken[..., :-1].min(axis=-1)).all(axis=1)
        lines = list(zip(_GAMMAS, taken[0], strict=True))
        measured = "; ".join(f"γ = {gamma}: {counts(row)}" for gamma, row in lines)
        findings.append(
            Finding(
                item,
                f"For a {size}×{size} matrix, α = 1.1 takes the fewest iterations at both steps.",
                "a figure",
                f"{measured} iterations; {tally(trials)}",
                verdict(trials),
                "A and b are uniform on [0, 1]; each of three seeds is a trial, and the first is "
                f"shown. The start is the origin. γ is constant, and α is {_listed(_ALPHAS)}. ξₙ "
                "and the stopping rule use zₙ − zₙ₋₁. α = 1.1 with γ = 1.99/L is outside (iv).",
            )
        )
        layers: list[Layer] = []
        for color, (gamma, row) in enumerate(lines):
            layers += marked(_ALPHAS, row, color, f"γ = {gamma}")
        axes = Axis("relaxation α"), Axis("iterations", 0, 1.3 * taken[0].max())
        panels.append(Panel(f"{item}: {size}×{size} matrix", layers, *axes, summary=measured))
    return Reproduction(findings, panels)


def _listed(numbers: tuple[float, ...]) -> str:
    return " / ".join(map(str, numbers))


def _example_1_cases() -> Cases:
    return {label: (example_1(), method) for label, method in example_1_methods().items()}


def _example_2_cases() -> Cases:
    return {
        f"α = {alpha}, γ = {gamma}": (example_2(), example_2_method(alpha, gamma))
        for gamma, alpha in product(_GAMMAS, (0.5, 1.1))
    }


EXPERIMENTS = (
    Experiment(
        "Guo and Wang", "Example 1", "Three terms in the plane", _example_1_cases, _example_1
    ),
    Experiment(
        "Guo and Wang", "Example 2", "Over-relaxation with four terms", _example_2_cases, _example_2
    ),
)
