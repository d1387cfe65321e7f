"""Figures as small PNG files."""

import io

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

PAGE_DPI = 96  # CSS pixels to the inch
SHARP_DPI = 2 * PAGE_DPI


def pixels(figure: Figure, dpi: int = SHARP_DPI) -> Image.Image:
    """The whole figure. Cropping it to its ink, as a notebook does, would make frames jump."""
    figure.set_dpi(dpi)
    canvas = FigureCanvasAgg(figure)
    content, size = canvas.print_to_buffer()  # type: ignore[no-untyped-call]
    return Image.frombytes("RGBA", size, content)


def small_png(image: Image.Image) -> bytes:
    """A PNG with a palette, which a plot's few colours fit at a third of the size."""
    reduced = image.convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE)
    # The paper may come out a shade off white, which would show as a box on a white page.
    palette = np.reshape(reduced.getpalette() or [], (-1, 3))
    palette[palette.min(axis=1) >= 250] = 255
    reduced.putpalette(palette.ravel().tolist())
    file = io.BytesIO()
    reduced.save(file, format="png")
    return file.getvalue()
