"""Matsushita's Problem 7.1."""

from __future__ import annotations

from functools import partial

import numpy as np

from splitlab.arrays import Array
from splitlab.driver.progress import Progress
from splitlab.methods.base import Method
from splitlab.papers.experiments.findings import (
    Cases,
    Experiment,
    Finding,
    Reproduction,
    Runner,
    counts,
    curve,
    first_below,
    verdict,
)
from splitlab.papers.matsushita import hands_off_control, hands_off_methods, hands_off_solution
from splitlab.plots.description import Axis, Panel

_STARTS, _LEGS = 10, 12
_LEG = 250  # steps; even, so that the alternation carries over
_HALVES = {
    "Figure 7.1, left": (
        "Alternated inertia 0.9 is faster than PD, and than inertia 0.2 at every step.",
        ("PD", "IPD 0.2", "alternated 0.9"),
    ),
    "Figure 7.1, right": (
        "Larger alternated inertia is faster.",
        ("alternated 0.1", "alternated 0.5", "alternated 0.9"),
    ),
}


def _problem_7_1(progress: Progress | None) -> Reproduction:
    problem, methods, solution = hands_off_control(), hands_off_methods(), hands_off_solution()
    starts = np.random.default_rng(0).uniform(-100, 100, (_STARTS, solution.size))
    runner = Runner(len(methods) * _STARTS * _LEGS, progress)

    def measured_run(method: Method, start: Array) -> Array:
        """Both distances for each iterate. In legs, since a whole history would take 48 MB."""
        legs: list[Array] = []
        x0 = x1 = start
        for _ in range(_LEGS):
            run = runner.solve(problem, method, x0, x1=x1, max_iter=_LEG)
            both = np.array([run.distances(solution), run.distances(solution, euclidean=True)])
            legs.append(both[:, 2:] if legs else both)
            x0, x1 = run.iterates[-2:]
        return np.hstack(legs)

    means, v_rises, euclidean_rises = {}, 0, 0
    for label, method in methods.items():
        distances = []
        for start in starts:
            v_norm, euclidean = measured_run(method, start)
            distances.append(v_norm)
            if label.startswith("alternated"):
                v_rises += _even_rises(v_norm)
                euclidean_rises += _even_rises(euclidean)
        means[label] = np.mean(distances, axis=0)[2:]

    finding = partial(
        Finding,
        settings="Φ and ζ are those of a double integrator from (1, 1) in the time 5. The ten "
        "random starts use seed 0, and the solution comes from a linear program. Speed is the "
        "number of iterations until the mean V-distance is below 1.",
    )
    findings, panels = [], []
    for item, (claim, labels) in _HALVES.items():
        slow, middle, fast = taken = [first_below(means[label], 1) for label in labels]
        held = fast < min(slow, middle) if item.endswith("left") else fast < middle < slow
        measured = f"{counts(taken)} iterations for {' / '.join(labels)}"
        findings.append(finding(item, claim, "a figure", measured, verdict([held], matches=True)))
        lines = [curve(means[label], list(methods).index(label), label) for label in labels]
        axes = Axis("iteration k"), Axis("mean V-distance to the solution", log=True)
        panels.append(Panel(item, lines, *axes, summary=f"Below 1 after {measured}."))
    findings.append(
        finding(
            "Theorem 6.5",
            "The even iterates of those runs are Fejér monotone, in the V-norm of the proof.",
            "no rise",
            f"{v_rises:,} rises in the V-norm, and {euclidean_rises:,} in the Euclidean norm",
            verdict([v_rises == 0], matches=True),
        )
    )
    return Reproduction(findings, panels)


def _even_rises(distances: Array) -> int:
    """From x_2 on: x_1 is given, and is not T x_0."""
    even = distances[2::2]
    return int((even[1:] > even[:-1] * (1 + 1e-10)).sum())


def _cases() -> Cases:
    problem = hands_off_control()
    return {label: (problem, method) for label, method in hands_off_methods().items()}


EXPERIMENTS = (Experiment("Matsushita", "Problem 7.1", "Hands-off control", _cases, _problem_7_1),)
