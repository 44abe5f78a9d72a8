"""Filling in the lost pixels of a picture."""

from __future__ import annotations

from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from splitlab.arrays import Array, real_array, real_number, whole_number
from splitlab.functions.sets import Box
from splitlab.functions.total_variation import TotalVariation
from splitlab.problems.inclusion import Minimize
from splitlab.provenance import remembered
from splitlab.readers import read_picture


@lru_cache(maxsize=4)
def photograph(longest_side: int = 128) -> Array:
    """The portrait of Grace Hopper that matplotlib ships, in grey, with values in [0, 1]."""
    from matplotlib import get_data_path

    file = Path(get_data_path(), "sample_data", "grace_hopper.jpg")
    side = whole_number(longest_side, "longest_side", at_least=2)
    grey: Array = read_picture(file.read_bytes(), file.name, side).values @ [0.299, 0.587, 0.114]
    grey.flags.writeable = False
    return grey


def _lost(picture: ArrayLike | None, lost: float, seed: int) -> tuple[Array, Any]:
    pixels = photograph() if picture is None else real_array(picture, "picture")
    if pixels.ndim not in (2, 3) or pixels.min() < 0 or pixels.max() > 1 + 1e-9:
        raise ValueError("picture must have shape (h, w) or (h, w, 3), and values from 0 to 1")
    if real_number(lost, "lost", at_least=0) > 1:
        raise ValueError("lost is a share of the pixels, so it must be at most 1")
    holes = np.random.default_rng(whole_number(seed, "seed")).random(pixels.shape[:2]) < lost
    return pixels, np.broadcast_to(holes if pixels.ndim == 2 else holes[..., None], pixels.shape)


def damaged(picture: ArrayLike | None = None, lost: float = 0.6, seed: int = 0) -> Array:
    """The picture (by default `photograph()`) with a random share of its pixels set to black."""
    pixels, holes = _lost(picture, lost, seed)
    return np.where(holes, 0.0, pixels)


@remembered("examples")
def inpainting(
    picture: ArrayLike | None = None, lost: float = 0.6, smoothing: float = 0.1, seed: int = 0
) -> Minimize:
    """Recover what `damaged` removes. x is the flattened picture.

    f is the smoothed total variation, g₁ keeps each value in [0, 1], and g₂ fixes the known pixels.
    """
    pixels, holes = _lost(picture, lost, seed)
    known = Box(np.where(holes, -np.inf, pixels).ravel(), np.where(holes, np.inf, pixels).ravel())
    smooth = TotalVariation(pixels.shape, real_number(smoothing, "smoothing", above=0))
    return Minimize(smooth, [Box(0, 1), known])
