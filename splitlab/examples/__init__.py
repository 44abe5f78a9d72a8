"""Teaching problems that are too large to type into a notebook."""

from splitlab.examples.inpainting import damaged, inpainting, photograph
from splitlab.examples.regression import sparse_regression
from splitlab.examples.tomography import phantom, tomography

__all__ = ["damaged", "inpainting", "phantom", "photograph", "sparse_regression", "tomography"]
