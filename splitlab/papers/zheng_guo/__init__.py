"""Zheng and Guo: scaled forward–backward splitting for split inclusions, and superiorization."""

from splitlab.papers.zheng_guo.algorithms import (
    bounded_perturbation,
    exact_scaled_forward_backward,
    inertial_moudafi,
    moudafi,
    projection_contraction,
    scaled_forward_backward,
    superiorized,
    superiorized_with_restarts,
    zhao_viscosity,
)
from splitlab.papers.zheng_guo.examples import (
    EXAMPLE_4_1_STARTS,
    example_4_1,
    example_4_1_methods,
    example_4_2,
    example_4_2_methods,
    example_4_2_starts,
)

__all__ = [
    "EXAMPLE_4_1_STARTS",
    "bounded_perturbation",
    "exact_scaled_forward_backward",
    "example_4_1",
    "example_4_1_methods",
    "example_4_2",
    "example_4_2_methods",
    "example_4_2_starts",
    "inertial_moudafi",
    "moudafi",
    "projection_contraction",
    "scaled_forward_backward",
    "superiorized",
    "superiorized_with_restarts",
    "zhao_viscosity",
]
