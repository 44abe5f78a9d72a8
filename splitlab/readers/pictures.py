"""PNG and JPEG pictures, through Pillow."""

from __future__ import annotations

import io
import warnings
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from splitlab.readers.table import ReadError, check_size, damaged, naming

if TYPE_CHECKING:
    from PIL.Image import Image

# A JPEG can be decoded at an eighth of its size, so a larger one costs no more.
MAX_PIXELS = {"PNG": 25_000_000, "JPEG": 110_000_000}
_SIGNATURES = {b"\x89PNG": "PNG", b"\xff\xd8\xff": "JPEG"}
_ORIENTATION = 0x0112


@dataclass(frozen=True, eq=False)
class Picture:
    """Values from 0 (black) to 1, of shape (h, w) or (h, w, 3), and what was done to get them."""

    values: NDArray[np.float64]
    notes: tuple[str, ...] = ()


def read_picture(data: bytes, name: str, longest_side: int) -> Picture:
    """A PNG or JPEG, upright, on white where it is transparent, and shrunk to `longest_side`."""
    from PIL import Image

    if isinstance(longest_side, bool) or not isinstance(longest_side, int | np.integer):
        raise TypeError(f"longest_side must be a whole number, not {longest_side!r}")
    if longest_side < 1:
        raise ValueError(f"longest_side must be at least 1, not {longest_side}")
    with naming(name):
        check_size(data)
        start = bytes(data[:12])
        kind = next((kind for mark, kind in _SIGNATURES.items() if start.startswith(mark)), None)
        if kind is None:
            hint = " Export this HEIC or AVIF photo as JPEG." if start[4:8] == b"ftyp" else ""
            raise ReadError(f"this is not a PNG or JPEG picture.{hint}")
        limit = f"the picture is too large: the limit for {kind} is {MAX_PIXELS[kind]:,} pixels."
        with damaged("picture"), warnings.catch_warnings(action="ignore"):
            try:
                image = Image.open(io.BytesIO(data), formats=[kind])
            except Image.DecompressionBombError:
                raise ReadError(limit) from None
            if image.width * image.height > MAX_PIXELS[kind]:
                raise ReadError(limit)
            return _picture(image, int(longest_side))


def _picture(image: Image, longest_side: int) -> Picture:
    from PIL import Image, ImageOps

    notes = []
    original = image.size
    image.draft(None, (2 * longest_side, 2 * longest_side))
    orientation = image.getexif().get(_ORIENTATION, 1)
    if orientation in range(2, 9):
        ImageOps.exif_transpose(image, in_place=True)
        original = original[::-1] if orientation > 4 else original
        notes.append("Turned the picture upright, as its camera recorded.")

    white, transparent = 255, False
    if image.mode.startswith("I"):  # 16-bit grey, which Pillow's conversions would clip
        white, levels = 65535, np.array(image, dtype=np.float32)
        hidden = levels == image.info.get("transparency", -1)
        levels[hidden], transparent = white, bool(hidden.any())
        image = Image.fromarray(levels)
    else:
        mode = "L" if image.mode in ("1", "L", "LA") else "RGB"
        if image.has_transparency_data:
            layer = image.convert("RGBA")
            alpha = layer.getchannel("A")
            transparent = any(alpha.histogram()[:255])
            image = Image.new("RGB", image.size, "white")
            image.paste(layer, mask=alpha)
        image = image.convert(mode)
    if transparent:
        notes.append("Put white behind the transparent parts.")

    if max(original) > longest_side:
        width, height = (max(1, round(side * longest_side / max(original))) for side in original)
        image = image.resize((width, height), Image.Resampling.LANCZOS, reducing_gap=3)
        notes.append(f"Shrank it from {original[0]} × {original[1]} to {width} × {height} pixels.")
    return Picture(np.clip(np.asarray(image, dtype=float) / white, 0, 1), tuple(notes))
