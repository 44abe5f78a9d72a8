import io
import struct
import zlib

import numpy as np
import pytest
from PIL import Image

from splitlab.readers import ReadError, read_picture

LEVELS = np.array([[0, 51, 102], [153, 204, 255]], dtype=np.uint8)


def saved(image, kind="PNG", **options):
    out = io.BytesIO()
    image.save(out, kind, **options)
    return out.getvalue()


@pytest.mark.parametrize("mode", ["L", "LA", "P", "RGB", "RGBA"])
def test_every_mode_gives_the_same_levels(mode):
    picture = read_picture(saved(Image.fromarray(LEVELS).convert(mode)), "p.png", 10)
    assert picture.values.shape == ((2, 3) if mode.startswith("L") else (2, 3, 3))
    assert np.allclose(np.atleast_3d(picture.values), LEVELS[..., None] / 255)
    assert picture.notes == ()


def test_sixteen_bits_are_scaled_and_not_clipped():
    levels = np.array([[0, 300], [40000, 65535]], dtype=np.uint16)
    data = saved(Image.fromarray(levels))
    assert np.allclose(read_picture(data, "p.png", 10).values, levels / 65535)
    assert read_picture(data, "p.png", 1).values == pytest.approx(levels.mean() / 65535)


def test_transparent_parts_become_white():
    for data in (
        saved(Image.new("RGBA", (2, 2), (9, 9, 9, 0))),
        saved(Image.new("P", (2, 2)), transparency=0),
    ):
        picture = read_picture(data, "p.png", 10)
        assert (picture.values == 1).all()
        assert "transparent" in picture.notes[0]


def test_a_phone_photo_is_turned_and_shrunk():
    image = Image.new("RGB", (800, 400))
    image.paste("red", (0, 0, 400, 400))
    exif = Image.Exif()
    exif[0x0112] = 6  # to be turned clockwise, which brings the left half to the top
    picture = read_picture(saved(image, "JPEG", exif=exif), "p.jpg", 40)
    assert picture.values.shape == (40, 20, 3)
    assert np.allclose(picture.values[[5, 35], 10], [[1, 0, 0], [0, 0, 0]], atol=0.03)
    assert picture.notes[1] == "Shrank it from 400 × 800 to 20 × 40 pixels."


def test_cmyk():
    data = saved(Image.new("CMYK", (8, 8), (255, 0, 0, 0)), "JPEG")
    assert np.allclose(read_picture(data, "p.jpg", 8).values, [0, 1, 1], atol=0.03)


@pytest.mark.parametrize("side", [6000, 100_000])
def test_a_declared_size_is_refused_before_decoding(side):
    data = bytearray(saved(Image.new("L", (1, 1))))
    struct.pack_into(">II", data, 16, side, side)
    struct.pack_into(">I", data, 29, zlib.crc32(data[12:29]))
    with pytest.raises(ReadError, match="25,000,000 pixels"):
        read_picture(bytes(data), "p.png", 10)


def test_refusals():
    image = Image.fromarray(np.random.default_rng(0).integers(256, size=(30, 30), dtype=np.uint8))
    with pytest.raises(ReadError, match=r"^p\.png: this picture is damaged"):
        read_picture(saved(image)[:400], "p.png", 10)
    with pytest.raises(ReadError, match="not a PNG or JPEG"):
        read_picture(saved(image, "GIF"), "p.png", 10)
    with pytest.raises(ValueError, match="longest_side"):
        read_picture(saved(image), "p.png", 0)
