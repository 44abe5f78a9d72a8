"""The line under a lab for each run: what happened, and what theory says."""

from __future__ import annotations

import re
from typing import Any

from splitlab.lab.experiment import Outcome
from splitlab.plots.description import shades
from splitlab.theory.report import SUBSCRIPT

_LOW = str.maketrans("0123456789+ni", "₀₁₂₃₄₅₆₇₈₉₊ₙᵢ")


def status_rows(outcome: Outcome) -> list[dict[str, Any]]:
    return [_row(index, label, outcome) for index, label in enumerate(outcome.runs)]


def _subscripted(plain: str) -> str:
    return SUBSCRIPT.sub(lambda found: (found[1] or found[2]).translate(_LOW), plain)


def _row(index: int, label: str, outcome: Outcome) -> dict[str, Any]:
    run, report = outcome.runs[label], outcome.reports[label]
    reason = report.summary.partition(": ")[2]
    if report.verdict == "holds":
        solved = any(r.status == "converged" or r.residual < 1e-6 for r in outcome.runs.values())
        reason = report.theorem + ("" if solved else ", if a solution exists")
    # A lab's reader has no max_iter to raise, and did not choose tol.
    message = re.sub(r"( Raise|: raise) max_iter.*\.|, as tol = 0 asks", "", run.message)
    return {
        "label": label,
        "color": shades(index),
        "status": run.status,
        "message": re.sub(r"(?<=\d)e-0?", "e−", message).rstrip(".") + ".",
        "verdict": "pending" if report.pending else report.verdict,
        "reason": _subscripted(reason),
    }
