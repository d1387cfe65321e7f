"""How a notebook's kernel shows figures and widgets while the site is built.

Each picture becomes one file for each panel, so that a narrow screen can stack the panels.
A widget becomes every frame that its sliders can reach, and explorer.js picks among them.
"""

import hashlib
import io
import itertools
import json
import re
from collections.abc import Sequence
from functools import reduce
from html import escape
from pathlib import Path

import numpy as np
from IPython import get_ipython
from IPython.display import HTML, display
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox
from PIL import Image, ImageChops

from ellcomb.widgets.explorer import Explorer, Slider
from ellcomb.widgets.pictures import PAGE_DPI, SHARP_DPI, small_png
from ellcomb.widgets.playground_widget import Playground

Box = tuple[int, int, int, int]
GUTTER = 8  # pixels of bare paper that part two panels
NARROW = 560  # CSS pixels: a figure under this would look lost in the column
PHONE_INCHES = 4.2  # a chart this wide keeps its text legible on a phone
MARGIN_INCHES = 0.8  # room for labels that reach past a figure's edge


def size_for_phones(figure: Figure) -> tuple[float, float]:
    """A lone chart cannot stack, and shrinking it would shrink its text. So draw it narrower."""
    width, height = figure.get_size_inches()
    too_wide = len(figure.axes) == 1 and width < 6 and figure.get_tightbbox().width > 4.8
    return (PHONE_INCHES, 0.92 * height) if too_wide else (width, height)


def pixels(figure: Figure, bounds: Bbox) -> Image.Image:
    file = io.BytesIO()
    quickly = {"compress_level": 0}
    figure.savefig(
        file, format="png", dpi=SHARP_DPI, bbox_inches=bounds, facecolor="white", pil_kwargs=quickly
    )
    return Image.open(file)


def panel_boxes(frames: Sequence[Image.Image], starts: Sequence[int]) -> list[Box]:
    """Boxes around the ink of all frames, cut at those `starts` that no ink crosses."""
    ink = np.asarray(reduce(ImageChops.darker, (frame.convert("L") for frame in frames))) < 255
    rows, columns = np.flatnonzero(ink.any(axis=1)), np.flatnonzero(ink.any(axis=0))
    cuts = [x for x in starts if not ink[:, x - GUTTER : x].any()]
    parts = [part for part in np.split(columns, np.searchsorted(columns, cuts)) if len(part)]
    return [(int(x[0]), int(rows[0]), int(x[-1]) + 1, int(rows[-1]) + 1) for x in parts]


def panel_starts(figure: Figure, left: float = 0) -> list[int]:
    """The pixel column where each panel after the first begins, its labels included."""
    places = [(ax, ax.get_subplotspec()) for ax in figure.axes]
    later = [ax for ax, place in places if place and place.get_geometry()[0] == 1 and place.num1]
    return sorted(int(ax.get_tightbbox().x0 - left) - 2 for ax in later)


def save(image: Image.Image, folder: Path) -> str:
    content = small_png(image)
    name = hashlib.sha256(content).hexdigest()[:12] + ".png"
    (folder / name).write_bytes(content)
    return f"{folder.name}/{name}"


def panels_html(files: Sequence[str], boxes: Sequence[Box], alt: str = "") -> str:
    """The first panel's alt text speaks for all. The build fills it in from `fig-alt`."""
    scale = PAGE_DPI / SHARP_DPI
    if len(boxes) == 1 and (boxes[0][2] - boxes[0][0]) * scale < NARROW:
        scale *= 1.2
    alts = [escape(alt), *["The next panel of the same figure."] * (len(files) - 1)]
    images = "".join(
        f'<img src="{file}" alt="{text}" width="{(right - left) * scale:.0f}" '
        f'height="{(bottom - top) * scale:.0f}">'
        for file, text, (left, top, right, bottom) in zip(files, alts, boxes, strict=True)
    )
    return f'<div class="panels">{images}</div>'


def figure_html(figure: Figure, folder: Path) -> str:
    figure.draw_without_rendering()
    figure.set_layout_engine("none")
    figure.set_size_inches(size_for_phones(figure))
    figure.set_dpi(SHARP_DPI)
    bounds = figure.get_tightbbox().padded(0.1)
    starts, image = panel_starts(figure, bounds.x0 * SHARP_DPI), pixels(figure, bounds)
    boxes = panel_boxes([image], starts)
    return panels_html([save(image.crop(box), folder) for box in boxes], boxes)


def slider_html(slider: Slider) -> str:
    start = list(slider.values).index(slider.start)
    return (
        f'<label><span>{escape(slider.label)}</span><input type="range" autocomplete="off" '
        f'max="{len(slider.values) - 1}" value="{start}" aria-label="{escape(slider.label)}" '
        f'data-readouts="{escape(json.dumps(slider.readouts))}">'
        f"<output>{escape(slider.readouts[start])}</output></label>"
    )


def described(figure: Figure) -> str:
    """A frame's alt text: its titles, which state the numbers that the sliders change."""
    titles = [ax.get_title(side) for ax in figure.axes for side in ("left", "center")]
    return "Plot. " + re.sub(r"[$\\{}]", "", ". ".join(filter(None, titles)))


def explorer_html(explorer: Explorer, folder: Path) -> str:
    sliders = explorer.sliders
    settings = list(itertools.product(*(slider.values for slider in sliders.values())))
    images, alts, size = [], [], size_for_phones(explorer.figure())
    for values in settings:
        figure = explorer.figure(**dict(zip(sliders, values, strict=True)))
        figure.set_size_inches(size)
        figure.set_dpi(SHARP_DPI)
        images.append(pixels(figure, figure.bbox_inches.padded(MARGIN_INCHES)).convert("RGB"))
        alts.append(described(figure))
    boxes = panel_boxes(images, panel_starts(figure, -MARGIN_INCHES * SHARP_DPI))
    frames = [
        {"files": [save(image.crop(box), folder) for box in boxes], "alt": alt}
        for image, alt in zip(images, alts, strict=True)
    ]
    first = frames[settings.index(tuple(slider.start for slider in sliders.values()))]
    question = escape(explorer.question)
    return (
        f'<div class="explorer" role="group" aria-label="{question}" '
        f'data-frames="{escape(json.dumps(frames))}"><p class="question">{question}</p>'
        f'<div class="sliders">{"".join(map(slider_html, sliders.values()))}</div>'
        f"{panels_html(first['files'], boxes, first['alt'])}</div>"
    )


def playground_html(playground: Playground) -> str:
    """Its state, with the first answer. playground_page.js takes the kernel's place."""
    names = ["ellipses", "methods", "cap", "sharing", "answer", "looks", "most"]
    state = playground.get_state(names)
    return (
        f'<div class="playground" data-state="{escape(json.dumps(state))}">'
        "<noscript>The playground needs JavaScript.</noscript></div>"
    )


def install(folder: str) -> None:
    """Write this kernel's pictures into `folder`, which lies beside the page."""
    shown = get_ipython().display_formatter.ipython_display_formatter
    shown.for_type(Figure, lambda figure: display(HTML(figure_html(figure, Path(folder)))))
    shown.for_type(Explorer, lambda explorer: display(HTML(explorer_html(explorer, Path(folder)))))
    shown.for_type(Playground, lambda playground: display(HTML(playground_html(playground))))
