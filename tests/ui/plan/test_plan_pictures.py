import io
import os
import struct
import subprocess
import sys
import zlib

import pytest
from PIL import Image

from leakdesk.model.errors import InputError
from leakdesk.ui.plan.picture import load_plan
from tests.helpers import ROOT

SVG = '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 200 100"><rect width="100" height="50"/></svg>'


def marked(mode="RGB"):
    """White, and twice as wide as high, with a black top left quarter."""
    image = Image.new("RGB", (200, 100), "white")
    image.paste("black", (0, 0, 100, 50))
    return image.convert(mode)


def save_sideways_photo(path):
    exif = Image.Exif()
    exif[0x0112] = 6
    marked().rotate(90, expand=True).save(path, "JPEG", exif=exif)


def save_transparent(path):
    image = Image.new("RGBA", (200, 100))
    image.paste("black", (0, 0, 100, 50))
    image.save(path, "PNG")


def save_16_bit(path):
    marked("L").convert("I").point(lambda value: value * 240 + 3000).convert("I;16").save(path, "PNG")


@pytest.mark.parametrize(
    "save",
    [
        lambda path: marked("P").save(path, "PNG"),
        lambda path: marked("CMYK").save(path, "JPEG"),
        save_sideways_photo,
        save_transparent,
        save_16_bit,
        lambda path: path.write_text(SVG),
        lambda path: marked().save(path, "PDF"),
    ],
)
def test_every_kind_of_picture_comes_out_upright(qapp, tmp_path, save):
    save(tmp_path / "plan")
    plan = load_plan(tmp_path / "plan")
    assert plan.width_m == pytest.approx(2 * plan.height_m)
    quarters = Image.open(io.BytesIO(plan.image)).convert("L").resize((2, 2), Image.Resampling.BOX).tobytes()
    assert [value > 128 for value in quarters] == [False, True, True, True]


def test_a_100_megapixel_scan_loads(tmp_path):
    Image.new("L", (12_500, 8000), 200).save(tmp_path / "scan.png", compress_level=1)
    assert Image.open(io.BytesIO(load_plan(tmp_path / "scan.png").image)).size == (4096, 2621)


def png_claiming(width, height):
    encoded = io.BytesIO()
    marked().save(encoded, "PNG")
    data = encoded.getvalue()
    header = b"IHDR" + struct.pack(">II", width, height) + data[24:29]
    return data[:12] + header + struct.pack(">I", zlib.crc32(header)) + data[33:]


@pytest.mark.parametrize(
    ("content", "why"),
    [
        (png_claiming(50_000, 50_000), "2500 megapixels, over the limit of 200"),
        (png_claiming(200, 100)[:90], "cannot be read"),
        (b"\xff\xd8 nonsense", "cannot be read"),
        (b"%PDF-1.7 nonsense", "cannot be read"),
        (b"<svg nonsense", "cannot be read"),
        (b"", "not a PNG, JPEG, SVG or PDF"),
    ],
    ids=["huge", "cut", "jpeg", "pdf", "svg", "empty"],
)
def test_a_bad_picture_is_explained(qapp, tmp_path, content, why):
    (tmp_path / "plan").write_bytes(content)
    with pytest.raises(InputError, match=why):
        load_plan(tmp_path / "plan")


@pytest.mark.parametrize("scale", ["1", "1.5", "2"])
def test_clicks_give_the_same_metres_at_any_display_scale(scale):
    environment = {**os.environ, "QT_SCALE_FACTOR": scale, "QT_QPA_PLATFORM": "offscreen"}
    command = [sys.executable, "-m", "tests.ui.plan.click_a_drawn_spot"]
    result = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True, check=True)
    ratio, x_m, y_m = map(float, result.stdout.split())
    assert (ratio, x_m, y_m) == pytest.approx((float(scale), 7.5, 2.5), abs=0.04)
