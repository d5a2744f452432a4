"""The shortcuts by which a report is drawn leave each pixel as matplotlib would have it."""

import io
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import hydronet as hn
from hydronet.display import figures, pictures
from hydronet.display.figures import drawing, legend, png
from hydronet.display.pictures import Picture, Renderer
from hydronet.display.units import Units
from hydronet.plots import profiles


def pixels(image):
    return np.asarray(Image.open(io.BytesIO(image)))


def panels(low, high):
    def draw(figure):
        top, bottom = figure.subplots(2, sharex=True)
        top.plot([0, 1000], [low, high], label="one")
        bottom.plot([0, 1000], [0, 1])
        top.set(title="Title", ylabel="Above")
        bottom.set(xlabel="Along", ylabel="Below")
        legend(top)
        figure.align_ylabels()

    return draw


def assert_as_matplotlib_draws(draw, tmp_path):
    with drawing(tmp_path / "plain.png", height=3) as plain:
        draw(plain)
    saved = Image.open(tmp_path / "plain.png").convert("RGB")
    assert np.array_equal(pixels(Picture(3, draw).png), saved)


@pytest.mark.parametrize(("low", "high"), [(0, 12345), (-250, 3), (-0.004, 0.002), (0, 3e9)])
def test_stamped_ticks_look_as_matplotlibs(low, high, tmp_path):
    assert_as_matplotlib_draws(panels(low, high), tmp_path)


def test_an_envelope_looks_as_matplotlibs(surge, tmp_path):
    assert_as_matplotlib_draws(lambda f: profiles.draw_envelope(f, surge, (), Units()), tmp_path)


@pytest.fixture(scope="module")
def renderer(tmp_path_factory):
    started = Renderer(tmp_path_factory.mktemp("figures"))
    yield started
    started.close()


@pytest.fixture
def rendered_here(renderer, monkeypatch):
    """The figures that the second process did not deliver."""
    found = []
    monkeypatch.setattr(figures, "png", lambda figure: found.append(figure) or png(figure))
    token = pictures._RENDERER.set(renderer)
    yield found
    pictures._RENDERER.reset(token)


def test_a_second_process_gives_the_same_images_in_any_order(rendered_here):
    sent = [Picture(3, panels(0, high)) for high in (1, 20)]
    images = [picture.png for picture in reversed(sent)]
    assert not rendered_here
    pictures.render_here()
    assert images == [Picture(3, panels(0, high)).png for high in (20, 1)]


def test_what_cannot_be_sent_is_rendered_here(rendered_here):
    def draw(figure):
        figure.subplots().secondary_yaxis("right", functions=(lambda y: 2 * y, lambda y: y / 2))

    assert pixels(Picture(2, draw).png).any() and len(rendered_here) == 1


def test_a_warning_of_the_second_process_is_not_lost(rendered_here):
    picture = Picture(2, lambda figure: figure.subplots().set_title("\U00013000"))
    with pytest.warns(UserWarning, match="missing from"):
        assert pixels(picture.png).any()


def test_a_second_process_that_has_died_is_done_without(rendered_here, tmp_path):
    dying = Renderer(tmp_path)
    pictures._RENDERER.set(dying)
    before = Picture(3, panels(0, 1))
    dying._process.kill()
    dying.close()
    assert before.png == Picture(3, panels(0, 1)).png


@pytest.mark.parametrize(("running", "is_spare"), [(1, True), (3, True), (4, False)])
def test_a_core_is_spare_only_if_fewer_tasks_run(running, is_spare, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(os, "cpu_count", lambda: 4)
        patch.setattr(os, "sched_getaffinity", lambda process: {0, 1, 2, 3}, raising=False)
        patch.setattr(Path, "read_text", lambda *_: f"9.00 9.00 9.00 {running}/200 1234")
        assert pictures._has_spare_core() == is_spare


def test_the_second_process_is_used_leaves_nothing_and_needs_no_solver(tmp_path):
    script = """
import sys
from hydronet.display import pictures
pictures._has_spare_core = lambda: True
with pictures.second_process():
    from hydronet.display import figures
    figures.png = None
    assert pictures.Picture(1, pictures._sample).png.startswith(b"\\x89PNG")
assert not {"numba", "pandas", "scipy"} & set(sys.modules)
"""
    places = dict.fromkeys(("TMPDIR", "TEMP"), str(tmp_path))
    root = Path(hn.__file__).parents[1]
    subprocess.run([sys.executable, "-c", script], cwd=root, env=os.environ | places, check=True)
    assert not list(tmp_path.iterdir())
