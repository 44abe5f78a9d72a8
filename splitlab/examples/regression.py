"""Sample data for penalised least squares."""

from __future__ import annotations

import numpy as np

from splitlab.arrays import whole_number
from splitlab.functions.smooth import LeastSquares
from splitlab.provenance import remembered


@remembered("examples")
def sparse_regression(rows: int = 30, columns: int = 60, seed: int = 0) -> LeastSquares:
    """½‖Ax − b‖² for a Gaussian A, where b is a little noise plus A times a sparse vector."""
    shape = whole_number(rows, "rows", at_least=1), whole_number(columns, "columns", at_least=1)
    generator = np.random.default_rng(whole_number(seed, "seed"))
    A = generator.standard_normal(shape) / shape[0] ** 0.5
    truth = np.zeros(shape[1])
    truth[::12] = generator.uniform(1, 2, len(truth[::12])) * generator.choice(
        [-1, 1], len(truth[::12])
    )
    return LeastSquares(A, A @ truth + 0.02 * generator.standard_normal(shape[0]))
