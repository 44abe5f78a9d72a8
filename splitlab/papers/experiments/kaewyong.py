"""Kaewyong and Sitthithakerngkiet's Examples 1 to 3, and a test of their Theorem 1."""

from __future__ import annotations

from itertools import product

import numpy as np

from splitlab.driver.progress import Progress
from splitlab.driver.stopping import SmallStep, StopWhen
from splitlab.papers import kaewyong
from splitlab.papers.experiments.findings import (
    Cases,
    Experiment,
    Finding,
    Reproduction,
    Runner,
    counts,
    curve,
    first_below,
    marked,
    moves,
    tally,
    threshold,
    verdict,
)
from splitlab.plots.description import Axis, Layer, Panel

_TOLERANCE = 1e-2
_ITERATION = Axis("iteration n")


def _example_1(progress: Progress | None) -> Reproduction:
    problem, (x0, x1, v) = kaewyong.example_1(), np.random.default_rng(0).uniform(size=(3, 100))
    choices = list(product((1, 10), (1, 0)))
    runner = Runner(2 * len(choices), progress)
    # The paper's stopping quantity is the square of the problem's residual.
    stop = StopWhen(lambda x: problem._residual(x) ** 2 < _TOLERANCE)
    trials = [
        {
            label: runner.solve(problem, method, far * x0, x1=far * x1, stop=stop)
            for label, method in kaewyong.example_1_methods(pull * v).items()
        }
        for far, pull in choices
    ]
    taken = np.array([[run.iterations for run in runs.values()] for runs in trials])
    held = taken[:, 0] < taken[:, 1]
    measured = f"with inertia: {counts(taken[:, 0])}; without: {counts(taken[:, 1])} iterations"
    finding = Finding(
        "Figure 1",
        "Algorithm 1 stops sooner with inertia than without.",
        "a figure",
        f"{measured}; {tally(held)}",
        verdict(held),
        "λ = 1. The four trials draw x₀ and x₁ from [0, 1] and then from [0, 10], each with v "
        "drawn from [0, 1] and then with v = 0. The seed is 0.",
    )
    lines = [
        curve(run.residuals[2:] ** 2, color, label, dashed=color == 1)
        for color, (label, run) in enumerate(trials[0].items())
    ]
    panel = Panel(
        "Figure 1: the first trial",
        [threshold(_TOLERANCE, taken[0].max()), *lines],
        _ITERATION,
        Axis("the stopping quantity", log=True),
        summary=measured,
    )
    return Reproduction([finding], [panel])


_SIZES, _SEEDS = (100, 500, 1000, 2000), (0, 1, 2)


def _example_2(progress: Progress | None) -> Reproduction:
    methods, stop = kaewyong.example_2_methods(), SmallStep(_TOLERANCE, relative=True)
    taken = np.zeros((len(_SEEDS), len(methods), len(_SIZES)))
    runner = Runner(taken.size, progress)
    for (trial, seed), (column, size) in product(enumerate(_SEEDS), enumerate(_SIZES)):
        problem = kaewyong.example_2(size)
        x0, x1 = np.random.default_rng(seed).uniform(size=(2, size))
        runs = (runner.solve(problem, m, x0, x1=x1, stop=stop) for m in methods.values())
        taken[trial, :, column] = [run.iterations for run in runs]
    held = (taken[:, -1] < taken[:, :-1].min(axis=1)).all(axis=1)
    rows = list(zip(methods, taken[0], strict=True))
    measured = "; ".join(f"{label}: {counts(row)}" for label, row in rows) + " iterations"
    finding = Finding(
        "Table 1",
        "Algorithm 1 is quicker than (12) and (13), for N = 100 / 500 / 1000 / 2000.",
        "(12): 0.56 to 0.67 s; (13): 0.22 to 0.27 s; Algorithm 1: 0.12 to 0.25 s",
        f"{measured}; {tally(held)}",
        verdict(held),
        "We compare iterations, not CPU time: each method applies the same maps in a step. "
        "λ = 1 and ρₙ = 2. The starts are uniform on [0, 1]; each of three seeds is a trial.",
    )
    layers: list[Layer] = []
    for color, (label, row) in enumerate(rows):
        layers += marked(_SIZES, row, color, label, dashed=color == 1)
    axes = Axis("dimension N"), Axis("iterations", low=0)
    return Reproduction(
        [finding], [Panel("Table 1, in iterations", layers, *axes, summary=measured)]
    )


_RADII, _GROUP, _HORIZON = (1, 10, 100), 20, 60


def _example_3(progress: Progress | None) -> Reproduction:
    problem, method = kaewyong.example_3(), kaewyong.example_3_method()
    runner, random = Runner(len(_RADII) * _GROUP, progress), np.random.default_rng(0)
    lines, taken = [], []
    for color, radius in enumerate(_RADII):
        starts = random.uniform(-radius, radius, (_GROUP, 10))
        runs = (runner.solve(problem, method, x, max_iter=_HORIZON) for x in starts)
        error = np.mean([moves(run) for run in runs], axis=0)
        taken.append(first_below(error, _TOLERANCE))
        lines.append(curve(error, color, f"starts in [−{radius}, {radius}]"))
    measured = f"{counts(taken)} iterations"
    finding = Finding(
        "Figure 2",
        "The mean error (68) falls below 0.01 for each of three groups of 20 starts.",
        "a figure",
        measured,
        verdict(np.isfinite(taken)),
        "λ = 1, and θₙ is that of Example 2. The groups are uniform on [−1, 1], [−10, 10] and "
        "[−100, 100], with seed 0.",
    )
    layers = [threshold(_TOLERANCE, _HORIZON), *lines]
    axes = _ITERATION, Axis("mean of ‖xₙ₊₁ − xₙ‖", log=True)
    return Reproduction([finding], [Panel("Figure 2", layers, *axes, summary=measured)])


def _theorem_1(progress: Progress | None) -> Reproduction:
    cases = _theorem_1_cases()
    runner = Runner(len(cases), progress)
    runs = {label: runner.solve(*case, 3, max_iter=2000) for label, case in cases.items()}
    printed, repaired = (float(run.x[0]) for run in runs.values())
    measured = f"x = {printed:.2f} after 2,000 iterations; with the step h + l, x = {repaired:.2f}"
    finding = Finding(
        "Theorem 1",
        "With the step (25), Algorithm 1 converges to a solution. Here the only one is 0.",
        "a theorem",
        measured,
        verdict([abs(printed) < 0.1], matches=True),
        "The problem is ours: f is the absolute value, g the indicator of [−10, 10], and "
        "A = S = I. The start is 3, v = 5, ρₙ = 2, αₙ = 0.5, δₙ = 1/(n+1), θₙ = 0 and λ = 1.",
    )
    lines = [
        curve(run.iterates[1:, 0], color, label) for color, (label, run) in enumerate(runs.items())
    ]
    axes = Axis("iteration n", log=True), Axis("xₙ")
    panel = Panel("Theorem 1: the only solution is 0", lines, *axes, summary=measured)
    return Reproduction([finding], [panel])


def _example_1_cases() -> Cases:
    return {k: (kaewyong.example_1(), m) for k, m in kaewyong.example_1_methods().items()}


def _example_2_cases() -> Cases:
    return {k: (kaewyong.example_2(), m) for k, m in kaewyong.example_2_methods().items()}


def _example_3_cases() -> Cases:
    return {"Algorithm 1": (kaewyong.example_3(), kaewyong.example_3_method())}


def _theorem_1_cases() -> Cases:
    methods = kaewyong.vanishing_step_methods()
    return {label: (kaewyong.vanishing_step(), method) for label, method in methods.items()}


_PAPER = "Kaewyong and Sitthithakerngkiet"
EXPERIMENTS = (
    Experiment(_PAPER, "Example 1", "Inertia on two balls", _example_1_cases, _example_1),
    Experiment(_PAPER, "Example 2", "Against Abbas's two schemes", _example_2_cases, _example_2),
    Experiment(_PAPER, "Example 3", "Three groups of starts", _example_3_cases, _example_3),
    Experiment(_PAPER, "Theorem 1", "A step that vanishes", _theorem_1_cases, _theorem_1),
)
