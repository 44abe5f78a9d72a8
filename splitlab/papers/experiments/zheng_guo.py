"""Zheng and Guo's Examples 4.1 and 4.2."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from splitlab.driver.progress import Progress
from splitlab.driver.run import Run
from splitlab.driver.stopping import SmallStep
from splitlab.methods.base import Method
from splitlab.papers.experiments.findings import (
    Cases,
    Experiment,
    Finding,
    Reproduction,
    Runner,
    close,
    counts,
    curve,
    first_below,
    marked,
    moves,
    tally,
    verdict,
)
from splitlab.papers.zheng_guo import (
    EXAMPLE_4_1_STARTS,
    example_4_1,
    example_4_1_methods,
    example_4_2,
    example_4_2_methods,
    example_4_2_starts,
)
from splitlab.plots.description import Axis, Layer, Panel

# Each ς is below the true bound 2/3. The second a is about as large as the starts.
_TRIALS: list[dict[str, Any]] = [
    {"lam": s, "varsigma": s, "a": a} for a, s in product((1, 100), (0.5, 0.25, 0.1))
]
_RHOS = (0.8, 0.1)  # the trials' relaxation in (1.5)
_DIGITS = np.arange(0, 11, 2)  # the stopping rule's ε is 10 to minus these
_CHOSEN = (
    "t = 0.5. The six trials take λ = ς = 0.5, 0.25 or 0.1 and a = 1 or 100; the first is shown. "
    "The settings of (1.5) are in another paper: we take θ = 0.1, α = α̂ = 1, λᵢ = 0.5/Lᵢ and "
    "an adaptive γₙ, and its trials take ρ = 0.8 and 0.1."
)
_SLOWER = "(1.5) needs far more iterations than the others (we ask for twice as many)."
_THREE = ("(3.1)", "AlgS", "AlgSR")


def _tolerance_panel(title: str, runs: Mapping[str, Run]) -> Panel:
    layers: list[Layer] = []
    for color, (label, run) in enumerate(runs.items()):
        taken = [first_below(moves(run), 10.0**-digits) for digits in _DIGITS]
        layers += marked(_DIGITS + 0.2 * (color - (len(runs) - 1) / 2), taken, color, label)
    last = counts(run.iterations for run in runs.values())
    summary = f"At ε = 1e-10: {last} iterations for {' / '.join(runs)}."
    axes = Axis("−log₁₀ ε of the stopping rule"), Axis("iterations", low=0)
    return Panel(title, layers, *axes, note="Shifted sideways, so that ties show.", summary=summary)


def _taken(runs: Any) -> Any:
    return np.vectorize(lambda run: run.iterations)(runs)


def _example_4_1(progress: Progress | None) -> Reproduction:
    problem, starts = example_4_1(), EXAMPLE_4_1_STARTS
    runner = Runner(len(starts) * (len(_TRIALS) * len(_THREE) + len(_RHOS)), progress)

    def from_each_start(method: Method) -> list[Run]:
        return [runner.solve(problem, method, a, x1=b, stop=SmallStep(1e-10)) for a, b in starts]

    trials = [example_4_1_methods(**trial) for trial in _TRIALS]
    ours = [[from_each_start(methods[label]) for label in _THREE] for methods in trials]
    rival = [from_each_start(replace(trials[0]["(1.5)"], relaxation=rho)) for rho in _RHOS]
    taken, rival_taken = _taken(ours), _taken(rival)
    equal = (taken == taken[:, :1]).all(axis=(1, 2))
    slower = (rival_taken >= 2 * taken[0].max(axis=0)).all(axis=1)

    finding = partial(Finding, "Figure 1", settings=_CHOSEN)
    by_method = "; ".join(f"{k}: {counts(row)}" for k, row in zip(_THREE, taken[0], strict=True))
    findings = [
        finding(
            "At ε = 1e-10, (3.1), AlgS and AlgSR take equally many iterations from each start.",
            "a figure",
            f"{by_method} iterations; {tally(equal)}",
            verdict(equal),
        ),
        finding(_SLOWER, "a figure", _rival_counts(rival_taken), verdict(slower)),
    ]
    panels = [
        _tolerance_panel(
            f"Figure 1: x₀ = {a}, x₁ = {b}".replace("-", "−"),
            {"(1.5)": rival[0][i]} | {k: row[i] for k, row in zip(_THREE, ours[0], strict=True)},
        )
        for i, (a, b) in enumerate(starts)
    ]
    return Reproduction(findings, panels, "AB/CD")


def _rival_counts(taken: Any) -> str:
    return "; ".join(f"ρ = {rho}: {counts(row)}" for rho, row in zip(_RHOS, taken, strict=True))


_KERNELS = tuple(product((0.2, 0.5, 0.9), (2, 20)))  # Figure 2's (c, N)
_RESTARTED, _WINDOWS = ((0.5, 20), (0.9, 2)), (2, 20, 35, 50)  # Figure 3's (c, N) and W
_LONGER = {"AlgS": ("AlgS", 50), "AlgSR, W = 50": ("AlgSR", 50), "AlgSR, W = 20": ("AlgSR", 20)}
_FACTORS = (0.1, 0.5, 0.9)  # Table 1's f
_PRINTED = np.array([[39, 41, 43], [35, 36, 36], [29, 34, 36]])


class _Example42:
    finding = staticmethod(partial(Finding, settings=f"ℓ² is cut to 100 entries. {_CHOSEN}"))

    def __init__(self, progress: Progress | None) -> None:
        each_trial = 2 * len(_KERNELS) + len(_RESTARTED) * len(_WINDOWS) + _PRINTED.size
        self.runner = Runner(len(_TRIALS) * each_trial + len(_RHOS) + len(_LONGER), progress)
        self.problem, (self.x0, self.x1) = example_4_2(), example_4_2_starts()

    def solve(self, method: Method, epsilon: float) -> Run:
        return self.runner.solve(self.problem, method, self.x0, x1=self.x1, stop=SmallStep(epsilon))

    def trials(self, label: str, epsilon: float = 1e-10, **settings: Any) -> list[Run]:
        return [
            self.solve(example_4_2_methods(**trial, **settings)[label], epsilon)
            for trial in _TRIALS
        ]

    def fewest(
        self, item: str, name: str, runs: dict[str, list[Run]], best: str
    ) -> tuple[Finding, Panel]:
        taken = _taken(list(runs.values()))
        held = taken[list(runs).index(best)] == taken.min(axis=0)
        claim = f"{name} takes the fewest iterations at {best} (we ask at ε = 1e-10)."
        measured = "".join(f"{k}: {row[0].iterations}; " for k, row in runs.items()) + tally(held)
        panel = _tolerance_panel(f"{item}: {name}", {k: row[0] for k, row in runs.items()})
        return self.finding(item, claim, "a figure", measured, verdict(held)), panel

    def figures(self) -> list[tuple[Finding, Panel]]:
        found = []
        for name, best in (("AlgS", "c = 0.2, N = 20"), ("AlgSR", "c = 0.5, N = 20")):
            runs = {f"c = {c}, N = {N}": self.trials(name, c=c, N=N) for c, N in _KERNELS}
            found.append(self.fewest("Figure 2", name, runs, best))
        for c, N in _RESTARTED:
            runs = {f"W = {W}": self.trials("AlgSR", c=c, N=N, W=W) for W in _WINDOWS}
            found.append(self.fewest("Figure 3", f"AlgSR with c = {c}, N = {N}", runs, "W = 50"))
        return found

    def table(self) -> tuple[list[Finding], Panel]:
        runs = [[self.trials(label, 1e-12, f=f) for f in _FACTORS] for label in _THREE]
        rival = example_4_2_methods()["(1.5)"]
        rival_taken = _taken([[self.solve(replace(rival, relaxation=rho), 1e-12)] for rho in _RHOS])
        basic, plain, restarted = _taken(runs).transpose(0, 2, 1)  # each by trial, then by f
        faster = (plain < basic).all(axis=1)
        # Only runs as short as the printed ones, which end before the first restart, compare.
        short = plain.max(axis=1) < 50
        helps = (restarted[short] < plain[short]).any(axis=1)
        findings = [
            self.finding(
                "Table 1",
                "AlgS takes fewer iterations than (3.1), for f = 0.1x / 0.5x / 0.9x.",
                f"(3.1): {counts(_PRINTED[0])}; AlgS: {counts(_PRINTED[1])}",
                f"(3.1): {counts(basic[0])}; AlgS: {counts(plain[0])}; {tally(faster)}",
                verdict(faster, matches=close([basic[0], plain[0]], _PRINTED[:2])),
            ),
            self.finding(
                "Table 1",
                "In runs of under 50 iterations, AlgSR with W = 50 can take fewer than AlgS.",
                f"AlgS: {counts(_PRINTED[1])}; AlgSR: {counts(_PRINTED[2])}",
                f"AlgS: {counts(plain[0])}; AlgSR: {counts(restarted[0])}",
                verdict(helps, matches=close([plain[0], restarted[0]], _PRINTED[1:])),
            ),
            self.finding(
                "Table 1",
                _SLOWER,
                "6,113",
                _rival_counts(rival_taken),
                verdict(rival_taken[:, 0] >= 2 * basic[0].max()),
            ),
        ]
        first = {label: row[0][0] for label, row in zip(_THREE, runs, strict=True)}
        return findings, _moves_panel("Table 1: f = 0.1x", "AlgSR ends before it restarts.", first)

    def longer_run(self) -> Panel:
        runs = {
            label: self.solve(example_4_2_methods(c=0.5, W=W, lam=0.1, varsigma=0.1)[name], 1e-12)
            for label, (name, W) in _LONGER.items()
        }
        return _moves_panel("Restarts in a longer run", "λ = ς = 0.1, c = 0.5, N = 2", runs)


def _moves_panel(title: str, note: str, runs: Mapping[str, Run]) -> Panel:
    lines = [
        curve(moves(run), color, label, dashed=color == 2)
        for color, (label, run) in enumerate(runs.items())
    ]
    summary = (
        f"{counts(run.iterations for run in runs.values())} iterations for {' / '.join(runs)}."
    )
    axes = Axis("iteration n"), Axis("‖xₙ₊₁ − xₙ‖", log=True)
    return Panel(title, lines, *axes, note=note, summary=summary)


def _example_4_2(progress: Progress | None) -> Reproduction:
    example = _Example42(progress)
    figure_findings, figure_panels = zip(*example.figures(), strict=True)
    findings, panel = example.table()
    return Reproduction(
        [*figure_findings, *findings], [*figure_panels, panel, example.longer_run()], "AB/CD/EF"
    )


def _example_4_1_cases() -> Cases:
    return {label: (example_4_1(), method) for label, method in example_4_1_methods().items()}


def _example_4_2_cases() -> Cases:
    return {label: (example_4_2(), method) for label, method in example_4_2_methods().items()}


_PAPER = "Zheng and Guo"
EXPERIMENTS = (
    Experiment(
        _PAPER, "Example 4.1", "A split inclusion on the line", _example_4_1_cases, _example_4_1
    ),
    Experiment(
        _PAPER, "Example 4.2", "Kernels and restarts in ℓ²", _example_4_2_cases, _example_4_2
    ),
)
