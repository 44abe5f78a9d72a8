"""Teaching problems that are too large to type into a notebook."""

from splitlab.examples.inpainting import damaged, inpainting, photograph

__all__ = ["damaged", "inpainting", "photograph"]
