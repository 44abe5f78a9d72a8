"""Closed convex sets. A set is its indicator function, and its prox is the projection."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from splitlab.arrays import (
    Array,
    Scalars,
    along,
    common_size,
    each_run,
    norm,
    ratio,
    real_number,
    real_vector,
    size_of,
)
from splitlab.functions.base import Function
from splitlab.functions.linear import LinearMap

_ROUNDING = 1e-10  # how far outside, relative to its length, a point still counts as inside


class ConvexSet(Function):
    """0 on the set, +∞ off it."""

    has_prox = True
    _scale = 0.0  # the size of the set's own data, which bounds a projection's rounding error

    def project(self, x: ArrayLike) -> Array:
        """The nearest point of the set."""
        return self.prox(x)

    def prox(self, x: ArrayLike, step: float = 1.0) -> Array:
        # From far away one projection leaves a large rounding error, which a second removes.
        return self._checked_prox(self._checked_prox(x, step), step)

    def contains(self, x: ArrayLike) -> bool:
        """Whether x is in the set, up to rounding."""
        return self(x) == 0

    def shifted(self, shift: ArrayLike) -> ConvexSet:
        """The set moved by `shift`."""
        return ShiftedSet(self, shift)

    def __mul__(self, weight: float) -> ConvexSet:
        real_number(weight, "weight", above=0)
        return self

    __rmul__ = __mul__

    def _project(self, x: Array) -> Array:
        raise NotImplementedError

    def _prox(self, x: Array, step: Scalars) -> Array:
        return self._project(x)

    def _value(self, x: Array) -> Scalars:
        allowance = _ROUNDING * (norm(x) + 1e-3 * (self._scale + 1))
        return np.where(norm(x - self._project(x)) <= allowance, 0.0, np.inf)


class ShiftedSet(ConvexSet):
    def __init__(self, original: ConvexSet, shift: ArrayLike) -> None:
        self.original, self.shift = original, real_vector(shift, "shift")
        self.size = common_size({"shift": size_of(self.shift), "the set": original.size})
        self._scale = original._scale + float(np.abs(self.shift).max())

    def _project(self, x: Array) -> Array:
        return along(self.shift, x) + self.original._project(x - along(self.shift, x))


class Box(ConvexSet):
    """lower ≤ x ≤ upper, entry by entry. A bound may be infinite."""

    def __init__(self, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf) -> None:
        self.lower = real_vector(lower, "lower", infinite=True)
        self.upper = real_vector(upper, "upper", infinite=True)
        self.size = common_size({"lower": size_of(self.lower), "upper": size_of(self.upper)})
        if ((self.lower > self.upper) | (self.lower == np.inf) | (self.upper == -np.inf)).any():
            raise ValueError("lower and upper leave no point between them: the box is empty")

    def _project(self, x: Array) -> Array:
        result: Array = np.minimum(np.maximum(x, along(self.lower, x)), along(self.upper, x))
        return result


class Ball(ConvexSet):
    """‖x − center‖ ≤ radius."""

    def __init__(self, center: ArrayLike = 0.0, radius: float = 1.0) -> None:
        self.center = real_vector(center, "center")
        self.radius = real_number(radius, "radius", at_least=0)
        self.size, self._scale = size_of(self.center), self.radius

    def _project(self, x: Array) -> Array:
        center = along(self.center, x)
        length = norm(x - center)
        return np.where(length > self.radius, center + (x - center) * ratio(self.radius, length), x)


class HalfSpace(ConvexSet):
    """⟨normal, x⟩ ≤ offset."""

    def __init__(self, normal: ArrayLike, offset: float = 0.0) -> None:
        self.normal = real_vector(normal, "normal").ravel()
        self.offset = real_number(offset, "offset")
        if not self.normal.any():
            raise ValueError("normal must not be zero")
        self.size = self.normal.size
        self._dual = self.normal / self.normal.dot(self.normal)

    def _project(self, x: Array) -> Array:
        result: Array = x - along(self._dual, x) * np.maximum(self.normal.dot(x) - self.offset, 0)
        return result


class AffineSet(ConvexSet):
    """The solutions of Ax = b. A vector A is a single equation."""

    def __init__(self, A: Any, b: ArrayLike = 0.0) -> None:
        one_row = isinstance(A, list | tuple | np.ndarray) and all(map(np.isscalar, A))
        self.A = LinearMap([A] if one_row else A)
        self.b = real_vector(b, "b")
        rows, self.size = self.A.shape
        common_size({"b": size_of(self.b), "each column of A": rows})
        self.b = self.b + np.zeros(rows)
        self._inverse = None if self.A.dense is None else np.linalg.pinv(self.A.dense, rtol=1e-12)
        shortest = self._least_norm(self.b)
        self._scale = float(norm(shortest))
        if norm(self.A.apply(shortest) - self.b) > 1e-7 * norm(self.b):
            raise ValueError("A x = b has no solution, so the affine set is empty")

    def _least_norm(self, right: Array) -> Array:
        if self._inverse is not None:
            result: Array = self._inverse.dot(right)
            return result
        from scipy.sparse.linalg import lsmr

        limit = 20 * min(self.A.shape)
        return each_run(
            lambda r: lsmr(self.A.source, r, atol=1e-15, btol=1e-15, maxiter=limit)[0], right
        )

    def _project(self, x: Array) -> Array:
        return x - self._least_norm(self.A.apply(x) - along(self.b, x))


class Point(ConvexSet):
    """The set with one element."""

    def __init__(self, point: ArrayLike = 0.0) -> None:
        self.point = real_vector(point, "point")
        self.size = size_of(self.point)

    def _project(self, x: Array) -> Array:
        return np.zeros_like(x) + along(self.point, x)


class Simplex(ConvexSet):
    """x ≥ 0 with Σ x_i = total."""

    def __init__(self, total: float = 1.0) -> None:
        self.total = real_number(total, "total", above=0)

    def _project(self, x: Array) -> Array:
        return _onto_simplex(x, self.total)


class L1Ball(ConvexSet):
    """Σ |x_i| ≤ radius."""

    def __init__(self, radius: float = 1.0) -> None:
        self.radius = real_number(radius, "radius", at_least=0)

    def _project(self, x: Array) -> Array:
        sizes = np.abs(x)
        outside = sizes.sum(axis=0) > self.radius
        return np.where(outside, np.sign(x) * _onto_simplex(sizes, self.radius), x)


def _onto_simplex(x: Array, total: float) -> Array:
    """Lower all entries by the one level at which their positive parts sum to `total`."""
    x = x - x.max(axis=0)  # changes nothing, but keeps huge entries from swamping `total`
    counts = along(np.arange(1.0, len(x) + 1), x)
    levels = (np.cumsum(np.sort(x, axis=0)[::-1], axis=0) - total) / counts
    result: Array = np.maximum(x - levels.max(axis=0), 0)
    return result
