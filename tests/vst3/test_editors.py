"""Each editor from its VST3 bundle, in pedalboard's window, under a real pointer."""

import multiprocessing
import sys

import numpy as np
import pytest
from editor import PATIENCE_S, Window, play_with_editor, start_virtual_screen, wait_for
from hosts import insert, stereo, vowel

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs Xvfb")


def drag_mix(name, scale):
    start_virtual_screen(scale)
    plugin = insert(name)

    def act(window):
        wait_for(lambda: window.picture().size == (980 * scale, 620 * scale), "the window has another size")
        window.wait_until_drawn()
        meter = (482 * scale, 865 * scale)
        wait_for(lambda: np.asarray(window.picture())[meter].max() > 150, "the output's meter never lit")
        window.drag((872, 524), (872, 594))
        wait_for(lambda: float(plugin.mix) == dragged, "the drag did not reach the host whole")
        window.drag((972, 612), (600, 400))
        # The editor's own window can shrink for a moment without the host's hearing of it.
        both, least = (Window("Pedalboard", scale), window), (840 * scale, 520 * scale)
        wait_for(lambda: all(it.picture().size == least for it in both), "the windows did not shrink")

    plugin.mix = 99
    dragged = pytest.approx(99 - 100 * 70 / 220, abs=2)
    play_with_editor(plugin, name, stereo(vowel()), act, scale)
    assert float(plugin.mix) == dragged


@pytest.mark.parametrize(
    ("name", "scale"),
    [
        ("Vocoder", 1),
        ("Vocoder Live", 1),
        ("Pitch", 2),
        ("Pitch Live", 1),
        ("Voice Live", 1),
        ("Tune", 1),
        ("Guitar Live", 1),
        ("Splitter", 1),
        ("Splitter Live", 1),
        ("Layers", 1),
        ("Denoise", 1),
    ],
)
def test_it_shows_the_sound_and_a_drag_reaches_the_host(name, scale):
    # A host connects to one screen in its life.
    host = multiprocessing.get_context("spawn").Process(
        target=drag_mix, args=[f"Sidelobe {name}", scale], daemon=True
    )
    host.start()
    host.join(3 * PATIENCE_S)
    assert host.exitcode == 0
