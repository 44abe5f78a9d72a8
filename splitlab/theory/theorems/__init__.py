"""The theorems. Of those that fit, `check` reports the first that holds, or else the first."""

from splitlab.theory.theorems import anchored, inertial, relaxed, self_adaptive

THEOREMS = (*self_adaptive.THEOREMS, *anchored.THEOREMS, *inertial.THEOREMS, *relaxed.THEOREMS)
