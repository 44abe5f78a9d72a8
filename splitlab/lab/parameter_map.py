"""The map panel: every setting of two sliders, run as one batch."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import KW_ONLY, dataclass, is_dataclass, replace
from typing import Any

import numpy as np

from splitlab.driver.batch import run_batch
from splitlab.driver.settings import column, settings
from splitlab.driver.setup import limits, prepare
from splitlab.lab.background import Pause, Slot
from splitlab.lab.controls import Slider
from splitlab.lab.experiment import Experiment, Outcome
from splitlab.methods.base import Method
from splitlab.plots.description import Axis, Handle, Image, Panel
from splitlab.plots.maps import border, map_panel
from splitlab.plots.scene import Scene, View
from splitlab.theory import check


@dataclass(frozen=True, eq=False)
class Map(View):
    """Iterations to converge, for one method (by default the first) over two sliders' ranges.

    Dragging on it moves the sliders. `cells` is the number along each side.
    """

    x: str
    y: str
    _: KW_ONLY
    cells: int = 48
    labels: tuple[str, str] = ("", "")  # of the axes; by default the sliders' own


class MapPanel:
    """Keeps one Map up to date, in the background."""

    def __init__(
        self,
        view: Map,
        experiment: Experiment,
        done: Callable[[], None],
        failed: Callable[[Exception], None],
    ) -> None:
        self.view, self.experiment, self._done = view, experiment, done
        self.sliders: list[Slider] = []
        for name in (view.x, view.y):
            slider = experiment.controls.get(name)
            if not isinstance(slider, Slider) or name in experiment.shapes_problem(
                experiment.defaults
            ):
                raise ValueError(f"a Map needs sliders that the problem does not use; not {name!r}")
            self.sliders.append(slider)
        self._slot = Slot(0.25, failed)
        self._wanted: Any = None
        blank = Panel("Iterations to converge", [], *self._axes(), summary="Being computed.")
        self._known: tuple[Any, Panel] = None, blank

    def describe(self, view: Map, scene: Scene, outcome: Outcome, wait: bool) -> Panel:
        label = scene.series(view.method)[0][1]
        key = self._key(outcome, label)
        if key != self._known[0] and wait:
            self._known = key, list(self._stages(outcome, label, lambda: None))[-1]
        if key != self._wanted:

            def job(pause: Pause) -> None:
                for panel in self._stages(outcome, label, pause):
                    self._known = key, panel
                    self._done()

            self._wanted = key
            self._slot.submit(None if key == self._known[0] else job)
        known_key, panel = self._known
        layers, note = list(panel.layers), panel.note
        if len(outcome.runs) > 1:
            note = f"{label} {note}"
        if key != known_key:
            note = "updating…"
            layers = [
                replace(old, opacity=0.45) if isinstance(old, Image) else old for old in layers
            ]
        handle = Handle((outcome.values[view.x], outcome.values[view.y]), (view.x, view.y))
        layers += [*view._extra(scene), handle]
        return replace(panel, title=view.title or panel.title, layers=layers, note=note)

    def _key(self, outcome: Outcome, label: str) -> Any:
        """All that the map depends on. Controls that only reach other methods are not in it."""
        corners = [self._method(outcome, label, i, j) for i, j in ((0, 1), (7, 3), (1e9, 1e9))]
        solving = [np.asarray(value).tolist() for value in outcome.settings.values()]
        return outcome.problem, corners, solving

    def _fraction(self, cell: Any) -> Any:
        return (cell + 0.5) / self.view.cells

    def _axes(self) -> tuple[Axis, Axis]:
        x, y = (
            Axis(label or slider.label or name, slider.low, slider.high, slider.log)
            for name, slider, label in zip(
                (self.view.x, self.view.y), self.sliders, self.view.labels, strict=True
            )
        )
        return x, y

    def _method(self, outcome: Outcome, label: str, *cell: float) -> Method:
        values = dict(outcome.values)
        for name, slider, at in zip((self.view.x, self.view.y), self.sliders, cell, strict=True):
            value = float(slider.at(self._fraction(min(at, self.view.cells - 1))))
            values[name] = slider.nearest(value) if slider.is_whole else value
        return self.experiment.methods_for(values, outcome.problem)[label]

    def _stages(self, outcome: Outcome, label: str, pause: Pause) -> Iterator[Panel]:
        """The map; if its border needs sympy, first without the border."""
        side, problem, given = self.view.cells, outcome.problem, outcome.settings
        made: dict[tuple[float, float], Method] = {}

        def method(i: float, j: float) -> Method:
            pause()
            if (i, j) not in made:
                made[i, j] = self._method(outcome, label, i, j)
            return made[i, j]

        methods = [method(i, j) for i in range(side) for j in range(side)]
        status, steps = _solve_all(problem, methods, given, pause)
        status, steps = status.reshape(side, side), steps.reshape(side, side)

        def place(i: Any, j: Any) -> tuple[Any, Any]:
            return self.sliders[0].at(self._fraction(i)), self.sliders[1].at(self._fraction(j))

        x, y = self._axes()
        symbolic = any(
            check(problem, m, wait=False).pending for m in methods[:: len(methods) // 7 + 1]
        )
        if symbolic:
            yield map_panel(x, y, place, status, steps, [])
        curves = border(
            lambda i, j: check(problem, method(i, j)).verdict == "holds",
            (side, side),
            samples=12 if symbolic else 24,
        )
        yield map_panel(x, y, place, status, steps, curves)


def _solve_all(problem: Any, methods: list[Method], given: dict[str, Any], pause: Pause) -> Any:
    """Methods of the same build run as one batch, with a column for each setting that differs."""
    leaves = [dict(settings(method)) for method in methods]
    groups: dict[Any, list[int]] = {}
    for index, (method, leaf) in enumerate(zip(methods, leaves, strict=True)):
        build = tuple(type(v) if is_dataclass(v) or v is None else 0 for v in leaf.values())
        groups.setdefault((type(method), build), []).append(index)
    status, steps = np.empty(len(methods), dtype="U9"), np.empty(len(methods), dtype=int)
    for members in groups.values():
        first = methods[members[0]]
        columns = {
            path: column([leaves[i][path] for i in members])
            for path, value in leaves[members[0]].items()
            if not is_dataclass(value) and any(leaves[i][path] != value for i in members)
        }
        recurrence, *pair = prepare(problem, first, given["x0"], given["x1"])

        def starts(runs: Any, pair: list[Any] = pair) -> Any:
            return [np.repeat(x[:, None], len(runs), axis=1) for x in pair]

        chosen, size = limits(given["tol"], given["max_iter"], None), recurrence.operator.size
        status[members], steps[members] = run_batch(
            problem, first, size, columns, starts, len(members), chosen, lambda *_: pause()
        )
    return status, steps
