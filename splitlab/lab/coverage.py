"""For each slider and method, the part of the track on which a theorem holds."""

from __future__ import annotations

from functools import cache
from itertools import pairwise
from typing import Any

from splitlab.lab.background import Pause
from splitlab.lab.controls import Slider
from splitlab.lab.experiment import Experiment, Outcome
from splitlab.plots.description import shades
from splitlab.theory import check

_SAMPLES = 24
_BISECTIONS = 5


def covered_ranges(experiment: Experiment, outcome: Outcome, pause: Pause) -> dict[str, Any]:
    """Per slider, a stripe for each method that it moves. Spans are fractions of the track."""
    names = experiment.visible(outcome.values) - set(experiment.shapes_problem(outcome.values))
    return {
        name: _stripes(experiment, outcome, name, slider, pause)
        for name, slider in experiment.controls.items()
        if isinstance(slider, Slider) and name in names
    }


def _stripes(
    experiment: Experiment, outcome: Outcome, name: str, slider: Slider, pause: Pause
) -> list[dict[str, Any]]:
    @cache
    def methods(fraction: float) -> dict[str, Any]:
        pause()
        value = slider.nearest(slider.at(fraction)) if slider.is_whole else slider.at(fraction)
        try:
            return experiment.methods_for({**outcome.values, name: value}, outcome.problem)
        except ValueError:
            return {}

    def holds(label: str, fraction: float) -> bool:
        method = methods(fraction).get(label)
        return method is not None and check(outcome.problem, method).verdict == "holds"

    def edge(label: str, a: float, b: float) -> float:
        side = holds(label, a)
        for _ in range(_BISECTIONS):
            a, b = ((a + b) / 2, b) if holds(label, (a + b) / 2) == side else (a, (a + b) / 2)
        return (a + b) / 2

    stripes = []
    for color, label in enumerate(outcome.runs):
        if methods(0.0).get(label) == methods(0.5).get(label) == methods(1.0).get(label):
            continue
        samples = [(i / _SAMPLES, holds(label, i / _SAMPLES)) for i in range(_SAMPLES + 1)]
        edges = [edge(label, a, b) for (a, left), (b, right) in pairwise(samples) if left != right]
        ends = [0.0] * samples[0][1] + edges + [1.0] * samples[-1][1]
        spans = list(zip(ends[::2], ends[1::2], strict=True))
        words = " and ".join(f"{slider.at(a):.2g} to {slider.at(b):.2g}" for a, b in spans)
        text = f"{label}: a theorem covers {'about ' + words if spans else 'none of this range'}"
        stripes.append({"color": shades(color), "spans": spans, "text": text})
    return stripes
