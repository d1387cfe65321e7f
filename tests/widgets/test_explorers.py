"""Every widget at its extremes, and the sliders' machinery."""

import base64
import inspect
import io
import itertools
import re
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest
from IPython import InteractiveShell
from IPython.display import display
from PIL import Image

import ellcomb as ec
from ellcomb import widgets
from ellcomb.widgets.explorer import Explorer, Slider
from ellcomb.widgets.pictures import pixels, small_png

NBS = Path(__file__).parents[2] / "nbs"
EXPLORERS = [name for name in widgets.__all__ if name.startswith("explore_")]


def ends(slider):
    return slider.values[0], slider.values[-1]


def frame_of(figure):
    return [(*ax.get_xlim(), *ax.get_ylim(), *ax.bbox.bounds) for ax in figure.axes]


@pytest.mark.parametrize("name", EXPLORERS)
def test_a_widget_holds_still_at_its_extremes(name):
    explorer, open_before = getattr(widgets, name)(), plt.get_fignums()
    corners = itertools.product(*map(ends, explorer.sliders.values()))
    frames, pictures = [], set()
    for corner in corners:
        figure = explorer.figure(**dict(zip(explorer.sliders, corner, strict=True)))
        picture = np.asarray(pixels(figure, dpi=96).convert("L"))
        edge = np.concatenate([picture[0], picture[-1], picture[:, 0], picture[:, -1]])
        assert edge.min() == 255, f"something runs off the figure at {corner}"
        assert not re.search(r"\b(nan|inf)\b", " ".join(ax.get_title("left") for ax in figure.axes))
        frames.append(frame_of(figure))
        pictures.add(picture.tobytes())

    np.testing.assert_allclose(frames, [frames[0]] * len(frames))
    assert len(pictures) > len(frames) / 2, "a slider changes nothing"
    assert plt.get_fignums() == open_before


@pytest.mark.parametrize(
    "chapter",
    sorted([*NBS.glob("paper/*.ipynb"), *NBS.glob("beyond/*.ipynb")]),
    ids=lambda path: path.stem,
)
def test_a_chapter_has_a_widget(chapter):
    assert any(
        f"{name}(" in chapter.read_text(encoding="utf-8") for name in [*EXPLORERS, "Explorer"]
    )


TAKE_ELLIPSES = [n for n in EXPLORERS if "cov" in inspect.signature(getattr(widgets, n)).parameters]


@pytest.mark.parametrize("name", TAKE_ELLIPSES)
def test_a_widget_draws_the_ellipses_that_it_is_given(name):
    explore, count = getattr(widgets, name), 1 if name.endswith(("confidence", "bearing")) else 2
    first, second = (
        pixels(
            explore(ec.ellipse_to_cov([900, 700], minor, [20, 80], sigma=1)[:count]).figure(), 30
        )
        for minor in (100, 500)
    )
    assert first != second
    with pytest.raises(ec.InputError, match=r"cov.* is not positive definite"):
        explore([[[1, 2], [2, 1]]] * count)


def test_sliders_start_before_the_effect_that_they_show():
    def title(explorer):
        return explorer.figure().axes[0].get_title("left")

    assert "α = 1.00, β = 1.00" in title(widgets.explore_mismatch(true=0.33))
    assert "r = 0.00" in title(widgets.explore_pair())
    assert "0.90 and 0.10" in title(widgets.explore_weights(10, 30))


def draw_level(level, ax=None):
    if level < 0:
        plt.figure()
        raise ValueError("below ground")
    ax = plt.figure(figsize=(3, 2), layout="constrained").add_subplot()
    ax.axhline(level)
    ax.set(ylim=(0, 4), ylabel="\n".join("a" * level))
    return ax


@pytest.fixture
def explorer():
    return Explorer("Is 1 < <b>2</b>?", draw_level, level=Slider("level", [1, 2, 3], 2))


def test_a_live_slider_changes_the_picture_and_changes_it_back(explorer):
    _, slider, image = explorer.widget().children
    start = bytes(image.value)
    slider.value = 3
    assert bytes(image.value) == small_png(pixels(explorer.figure(level=3))) != start
    slider.value = 2
    assert bytes(image.value) == start


def test_a_longer_label_does_not_move_the_axes(explorer):
    assert frame_of(explorer.figure(level=1)) == frame_of(explorer.figure(level=3))


def test_the_question_stays_text(explorer):
    assert "1 &lt; &lt;b&gt;2" in explorer.widget().children[0].value


def test_a_cell_gets_live_sliders_and_an_ordinary_picture(explorer, monkeypatch):
    shown = []
    monkeypatch.setattr(
        InteractiveShell.instance().display_pub, "publish", lambda data, **_: shown.append(data)
    )
    display(explorer)
    InteractiveShell.clear_instance()
    question, sliders, picture = shown[-3:]
    assert "1 &lt; &lt;b&gt;2" in question["text/html"]
    assert "application/vnd.jupyter.widget-view+json" in sliders
    assert base64.b64decode(picture["image/png"]) == small_png(pixels(explorer.figure()))


def test_a_failed_frame_closes_its_own_figure_only(explorer):
    own = plt.figure()
    before = plt.get_fignums()
    with pytest.raises(ValueError, match="below ground"):
        explorer.figure(level=-1)
    assert plt.get_fignums() == before
    assert plt.gcf() is own
    plt.close(own)


def test_a_slider_must_start_at_one_of_its_values():
    with pytest.raises(ec.InputError, match="level starts at 5"):
        Explorer("?", draw_level, level=Slider("level", [1, 2], 5))


def test_a_palette_keeps_shades_apart_and_paper_white():
    shades = np.tile(np.arange(256, dtype=np.uint8), (4, 1))
    stored = np.asarray(Image.open(io.BytesIO(small_png(Image.fromarray(shades)))).convert("L"))
    assert np.abs(stored.astype(int) - shades).max() <= 6
    assert stored[0, -1] == 255
